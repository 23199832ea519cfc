import contextlib
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from eegmote.cli import linking as linked
from eegmote.cli import options
from eegmote.cli.destinations import checked
from eegmote.support.errors import EegmoteError

if TYPE_CHECKING:
    from eegmote.live.saving import CsvView
    from eegmote.live.signal_file import EdfView

_LOCAL = "To run a model on this computer instead, give --model and --source."
_MEANINGS = {
    "adapt": "Adapts to the wearer",
    "battery_low": "Battery is low",
    "battery_mv": "Battery (mV)",
    "board": "Board",
    "bridged": "Samples lost and interpolated",
    "calibration": "Calibration",
    "caveat": "Model's warning",
    "channels": "Model's channels",
    "classes": "Model's states",
    "clock_set": "Clock is set",
    "commands": "Commands it knows",
    "count_uv": "Resolution (µV)",
    "cpu_mhz": "Processor clock (MHz)",
    "decisions": "Decisions made",
    "dropped": "Messages dropped",
    "electrodes": "Electrode contact",
    "frames": "Samples taken",
    "heap_free": "Free memory (bytes)",
    "hop": "Samples between decisions",
    "id": "ID",
    "load_percent": "Processor load (%)",
    "logging": "Keeps a log",
    "lost": "Samples lost",
    "model": "Model's checksum",
    "name": "Name",
    "notices": "Notices",
    "protocol": "Version of the protocol",
    "rate_hz": "Sampling rate (Hz)",
    "raw": "Sends raw samples",
    "rest": "Model's resting state",
    "restart": "Reason for the last restart",
    "uptime_s": "Time since it started (s)",
    "version": "Version of eegmote",
    "window": "Samples in a window",
}


def monitor(
    port: linked.Port = None,
    ble: linked.Ble = False,
    device: linked.DeviceName = None,
    key: linked.KeyFile = None,
    allow_open: linked.AllowOpen = False,
    baud: linked.Baud = 115200,
    model: Annotated[
        Path | None,
        Option("--model", metavar="MODEL", help="With --source: run this model on this computer."),
    ] = None,
    source: Annotated[
        str | None,
        Option(
            "--source",
            metavar="SOURCE",
            help="With --model: where the signal comes from, as for `run`.",
        ),
    ] = None,
    web: Annotated[
        bool, Option("--web", help="Serve a live view to this computer's browser.")
    ] = False,
    web_port: linked.WebPort = None,
    csv: Annotated[
        Path | None,
        Option("--csv", metavar="FILE.csv", help="Save decisions and marks, or add to this file."),
    ] = None,
    edf: Annotated[
        Path | None,
        Option("--edf", metavar="FILE.edf", help="Save the raw signal as EDF+, or as BDF+ (.bdf)."),
    ] = None,
    lsl: Annotated[bool, Option("--lsl", help="Publish to Lab Streaming Layer.")] = False,
    count: Annotated[int | None, Option(min=1, metavar="N", help="Stop after N decisions.")] = None,
    seconds: Annotated[
        float | None, Option(min=0, metavar="N", help="Stop after N seconds.")
    ] = None,
    json: options.Json = False,
    events: Annotated[
        bool, Option("--events", help="Write every event as JSON, not decisions alone.")
    ] = False,
    raw: Annotated[
        bool | None,
        Option("--raw/--no-raw", help="Ask for raw samples too, as --web and --edf do."),
    ] = None,
    status: Annotated[
        bool, Option("--status", help="Show the device's identity and status, and stop.")
    ] = False,
) -> None:
    """Show a device's decisions as they arrive. With no options, it finds the board on USB."""
    from eegmote.cli import output
    from eegmote.live.audience import Audience
    from eegmote.wearable.link import Device, connect, refuse_bluetooth_options, views
    from eegmote.wearable.link.events import Notice, Stopped
    from eegmote.wearable.link.narration import NOT_RUNNING
    from eegmote_device.cpython.signals import stopped_by_signals
    from eegmote_firmware import ports

    web = web or web_port is not None
    if (port is not None) + ble + (model is not None) > 1 or (model is None) != (source is None):
        raise EegmoteError(f"Say where the device is: give either --port PORT or --ble. {_LOCAL}")
    if edf and raw is False:
        raise EegmoteError("--edf saves the raw samples. Leave out --no-raw.")
    if port is None and not ble and model is None:
        refuse_bluetooth_options(device, key, allow_open)
        port = _found_port()

    def listen() -> Device:
        if model is None or source is None:
            return connect(port, baud, device, key, allow_open)
        from eegmote.live.local import connect_local

        return connect_local(model, source)

    if status:
        if web or csv or edf or lsl:
            raise EegmoteError(
                "--status stops at once, so it can't go with --web, --csv, --edf or --lsl."
            )
        with listen() as connection:
            report = {name: connection.ask(name, seconds or 10) for name in ("identify", "status")}
        _print_status(report["identify"], report["status"], json)
        return

    audience = Audience()
    saved = _saver(checked(csv, ".csv"), web)
    signal_file = _signal_saver(checked(edf, ".edf", ".bdf"))
    audience.views += [view for view in (saved, signal_file) if view]
    audience.views.append(
        views.JsonView(events or bool(raw))
        if json or events
        else views.TerminalView(output.console())
    )
    if lsl:
        from eegmote.live.lsl import LslView

        audience.views.append(LslView(port or device or source or "ble"))
    if web:
        from eegmote.live import page, scope, server

        scope.warm_up()

    connection = audience.device = listen()
    with connection, stopped_by_signals(), contextlib.ExitStack() as stack:
        if web:
            served = server.Server(audience.obey, web_port)
            audience.views.append(page.PageView(served.feed))
            print(f"Live view: {served.url}", file=sys.stderr, flush=True)
        for view in audience.views:
            stack.enter_context(view)
        if web:
            stack.enter_context(served)
        if port and (emulated := ports.emulated(port)):
            audience.show(Notice("source", f"This is {emulated}. Nobody is wearing it."))
        if (web or edf) if raw is None else raw:
            connection.stream_raw()
        connection.watch_status(1 if web else 2)
        for event in connection.events(count, seconds):
            if isinstance(event, Stopped) and not connection.health.decisions:
                raise EegmoteError(NOT_RUNNING)
            audience.show(event)
    if saved and (csv or saved.marks):
        print(f"{'Saved to' if csv else 'The marks are in'} {saved.path}.", file=sys.stderr)
    if signal_file:
        names = ", ".join(map(str, signal_file.paths))
        nothing = f"No raw samples came, so {edf} was not written."
        print(f"Saved the raw signal to {names}." if names else nothing, file=sys.stderr)
    print(f"{connection.health}.", file=sys.stderr)


def _found_port() -> str:
    from eegmote_firmware import ports

    try:
        return ports.find_port()
    except ports.NoBoard:
        raise EegmoteError(
            "No board was found on USB. Plug one in, start `eegmote emulate`, or give either "
            f"--port PORT or --ble. {_LOCAL}"
        ) from None


def _signal_saver(edf: Path | None) -> "EdfView | None":
    if not edf:
        return None
    from eegmote.live.signal_file import EdfView

    return EdfView(edf)


def _saver(csv: Path | None, web: bool) -> "CsvView | None":
    """The page's marks are kept even when nothing else is."""
    if not csv and not web:
        return None
    from eegmote.live.saving import CsvView

    saved = CsvView(csv or Path(time.strftime("marks-%Y%m%d-%H%M%S.csv")), marks_only=not csv)
    if csv and csv.exists():
        print(f"Adding to {csv}.", file=sys.stderr)
    return saved


def _print_status(identity: dict, status: dict, json: bool) -> None:
    from eegmote.cli import output
    from eegmote.wearable.link.views import contact_of, printable

    def words(value: object) -> str:
        if isinstance(value, dict):
            value = [f"{name} {each or 'unknown'}" for name, each in value.items()]
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list):
            value = ", ".join(map(str, value)) or None
        return "none" if value is None else printable(value)

    if json:
        output.print_json({"identity": identity, "status": status})
    else:
        contact = contact_of(status, identity.get("channels"))
        own = {"electrodes": contact, "Electrodes on its inputs": identity.get("electrodes")}
        facts = (identity | status | own).items()
        rows = [(printable(_MEANINGS.get(name, name)), words(value)) for name, value in facts]
        output.print_table(("About the device", "Value"), sorted(rows, key=lambda r: r[0].lower()))
