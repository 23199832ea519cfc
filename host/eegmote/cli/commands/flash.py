import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eegmote.cli import device_options, options
from eegmote.support.errors import EegmoteError

_PI_FOLDER = Path("eegmote-pi")
_HARDWARE, _LINKS, _LOG = "Hardware", "Links", "Field log"


@contextmanager
def _interruption_explained() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interruption:
        if not hasattr(interruption, "__notes__"):  # else the connection has said what is running
            print("Interrupted. `eegmote devices` shows what a board is running.", file=sys.stderr)
        raise


@_interruption_explained()
def flash(
    model: options.Model,
    port: device_options.Port = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the bundle here, and flash nothing.")
    ] = None,
    board: Annotated[
        str | None,
        Option(
            metavar="B",
            help="With --out: pico (the default), pico_w, pico2, pico2_w, esp32, esp32s2, esp32s3, "
            "esp32c3, esp32c6, pi or unix. A board on a port is recognised.",
        ),
    ] = None,
    settings: Annotated[
        Path | None,
        Option(metavar="FILE", help="Pins and other settings, as JSON. Default: the board's own."),
    ] = None,
    electrodes: device_options.Electrodes = None,
    adapt: device_options.Adapt = False,
    source: Annotated[
        str | None,
        Option(
            metavar="S",
            help="ads1299 (the default), adc, replay:FILE or simulated; on a Pi also cyton:PORT "
            "and biopac:HOST. Settings follow after commas, as in ads1299,cs=13.",
            rich_help_panel=_HARDWARE,
        ),
    ] = None,
    button: Annotated[
        str | None,
        Option(
            metavar="PIN",
            help="The pin of a button that marks an event in the log, or none.",
            rich_help_panel=_HARDWARE,
        ),
    ] = None,
    led: Annotated[
        str | None,
        Option(
            metavar="PIN",
            help="The pin of a status LED, LED for a Pico's own, or none.",
            rich_help_panel=_HARDWARE,
        ),
    ] = None,
    battery: Annotated[
        bool | None,
        Option(
            "--battery/--no-battery",
            help="Watch the battery's voltage, as a new Pico does.",
            rich_help_panel=_HARDWARE,
        ),
    ] = None,
    battery_mah: Annotated[
        float,
        Option(
            metavar="N",
            help="The battery's capacity, for the estimate of its life.",
            rich_help_panel=_HARDWARE,
        ),
    ] = 1000,
    cpu_mhz: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The processor's clock. Default: the slowest that suits the model.",
            rich_help_panel=_HARDWARE,
        ),
    ] = None,
    link: Annotated[
        list[str] | None,
        Option(
            metavar="L",
            help="usb, uart or ble; on a Pi stdout, serial:PORT or ble. May be repeated.",
            rich_help_panel=_LINKS,
        ),
    ] = None,
    name: Annotated[
        str | None,
        Option(metavar="TEXT", help="The name to show over Bluetooth.", rich_help_panel=_LINKS),
    ] = None,
    open_broadcast: Annotated[
        bool,
        Option(
            "--open",
            help="Don't encrypt Bluetooth: anyone in range can read it.",
            rich_help_panel=_LINKS,
        ),
    ] = False,
    new_key: Annotated[
        bool,
        Option(
            "--new-key",
            help="Replace the Bluetooth key, which locks out those who have the old one.",
            rich_help_panel=_LINKS,
        ),
    ] = False,
    log: Annotated[
        bool | None,
        Option(
            "--log/--no-log",
            help="Keep a field log, as any new board but an ESP32 does.",
            rich_help_panel=_LOG,
        ),
    ] = None,
    log_raw: Annotated[
        bool | None,
        Option("--log-raw/--no-log-raw", help="Log the raw samples too.", rich_help_panel=_LOG),
    ] = None,
    log_summary: device_options.LogSummary = None,
    mark_label: Annotated[
        str | None,
        Option(
            metavar="LABEL",
            help="The state that a press of the button stands for, or none.",
            rich_help_panel=_LOG,
        ),
    ] = None,
    mark_seconds: Annotated[
        int | None,
        Option(
            min=0,
            metavar="N",
            help="Seconds of raw signal to keep after a press. Default: 30 with a label.",
            rich_help_panel=_LOG,
        ),
    ] = None,
    force: Annotated[
        bool, Option("--force", help="Replace a main.py of your own, keeping a copy.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Put a model on a board, test it there, and leave it starting at power-on."""
    from eegmote.cli import flash_summary, output
    from eegmote.wearable.flashing import jobs, wiring
    from eegmote.wearable.flashing.choices import Choices
    from eegmote_firmware import boards

    if not 0 < battery_mah < 1e9:
        raise EegmoteError("--battery-mah must be a positive number, such as 1000.")
    if port and out:
        raise EegmoteError("--out writes a bundle without a board. Give either --port or --out.")
    if board and boards.named(board).name == "pi":
        if port:
            raise EegmoteError("A Pi is not flashed through a port. Give --out DIR instead.")
        out = out or _PI_FOLDER
    changes: dict[str, Any] = {"adapt": True} if adapt else {}
    for setting, text in ("button", button), ("led", led):
        if text is not None:
            changes[setting] = _pin(setting, text)
    if cpu_mhz is not None:
        changes["cpu_mhz"] = cpu_mhz
    mark: dict[str, Any] = {} if mark_seconds is None else {"seconds": mark_seconds}
    if mark_label is not None:
        mark["label"] = None if mark_label.strip().lower() in ("", "none") else mark_label.strip()
    choices = Choices(
        settings,
        source,
        link or [],
        name,
        log,
        log_raw,
        open_broadcast,
        log_summary_s=log_summary,
        electrodes=None if electrodes is None else wiring.parse(electrodes),
        new_key=new_key,
        battery=battery,
        battery_mah=battery_mah,
        mark=mark,
        changes=changes,
    )
    with output.progress_bars():
        if out:
            report = jobs.to_folder(model, out, board or "pico", choices, force)
        else:
            report = jobs.to_board(model, port, board, choices, force)
    if json:
        output.print_json(report)
    else:
        output.console().print("\n".join(flash_summary.lines(report)), soft_wrap=True)


def _pin(setting: str, text: str) -> int | str | None:
    word = text.strip().upper()
    number = word.removeprefix("GPIO").removeprefix("GP")
    if number.isascii() and number.isdigit():
        return int(number)
    if word == "NONE":
        return None
    if word == "LED" and setting == "led":
        return word
    raise EegmoteError(f"--{setting} takes a pin's number, such as 15, or none; not {text!r}.")
