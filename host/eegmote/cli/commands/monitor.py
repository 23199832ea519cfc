import contextlib
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from eegmote.cli import options
from eegmote.errors import EegmoteError


def monitor(
    port: Annotated[
        str | None, Option("--port", metavar="PORT", help="The device's serial port.")
    ] = None,
    ble: Annotated[bool, Option("--ble", help="Receive over Bluetooth LE.")] = False,
    device: Annotated[
        str | None, Option(metavar="NAME", help="With --ble: the device's name or address.")
    ] = None,
    key: Annotated[
        Path | None, Option(metavar="FILE", help="With --ble: a key file from another computer.")
    ] = None,
    allow_open: Annotated[
        bool, Option("--open", help="With --ble: accept a device that doesn't encrypt.")
    ] = False,
    baud: Annotated[int, Option(min=1, help="With --port: the baud rate.")] = 115200,
    count: Annotated[int | None, Option(min=1, metavar="N", help="Stop after N decisions.")] = None,
    seconds: Annotated[float | None, Option(min=0, metavar="N", help="Stop after N s.")] = None,
    json: options.Json = False,
    events: Annotated[
        bool, Option("--events", help="Write every event as JSON, not decisions alone.")
    ] = False,
    raw: Annotated[bool, Option("--raw", help="Ask for raw samples too.")] = False,
    status: Annotated[
        bool, Option("--status", help="Show the device's identity and status, and stop.")
    ] = False,
) -> None:
    """Show a device's decisions as they arrive."""
    from eegmote.cli import output
    from eegmote.link import connect_ble, connect_serial, keys, views
    from eegmote_device.signals import stopped_by_signals

    if (port is None) != ble:
        raise EegmoteError("Say where the device is: give either --port PORT or --ble.")
    if port is None:
        connection = connect_ble(device, [keys.read(key)] if key else None, allow_open)
    elif device or key or allow_open:
        raise EegmoteError("--device, --key and --open are for Bluetooth. Use them with --ble.")
    else:
        connection = connect_serial(port, baud)

    with connection:
        if status:
            report = {name: connection.ask(name, seconds or 10) for name in ("identify", "status")}
            _print_status(report["identify"], report["status"], json)
            return
        if raw:
            connection.stream_raw()
        connection.watch_status()
        shown: list[views.View] = [
            views.JsonView(events or raw)
            if json or events
            else views.TerminalView(output.console())
        ]
        with stopped_by_signals(), contextlib.ExitStack() as stack:
            for view in shown:
                stack.enter_context(view)
            for event in connection.events(count, seconds):
                for view in shown:
                    view.show(event)
    print(f"{connection.health}.", file=sys.stderr)


def _print_status(identity: dict, status: dict, json: bool) -> None:
    from eegmote.cli import output
    from eegmote.link.views import printable

    def words(value: object) -> str:
        if isinstance(value, dict):
            value = [f"{name} {each or 'unknown'}" for name, each in value.items()]
        if isinstance(value, list):
            value = ", ".join(map(str, value)) or None
        return "none" if value is None else printable(value)

    if json:
        output.print_json({"identity": identity, "status": status})
    else:
        rows = [(printable(name), words(value)) for name, value in (identity | status).items()]
        output.print_table(("Device", ""), sorted(rows))
