from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eegmote.cli import options
from eegmote.support.errors import EegmoteError, warn

_PI_FOLDER = Path("eegmote-pi")
_PINS = ("spi", "sck", "mosi", "miso", "cs", "drdy", "reset", "pins")


def flash(
    model: options.Model,
    port: Annotated[
        str | None,
        Option("--port", metavar="PORT", help="The board's port. Default: the one board on USB."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the bundle here, and flash nothing.")
    ] = None,
    board: Annotated[
        str | None,
        Option(
            metavar="B",
            help="pico (the default with --out), pico_w, pico2, pico2_w, esp32, pi or unix. "
            "A board on a port is recognised.",
        ),
    ] = None,
    settings: Annotated[
        Path | None,
        Option(metavar="FILE", help="Pins and other settings, as JSON. Default: the board's own."),
    ] = None,
    source: Annotated[
        str | None,
        Option(
            metavar="S",
            help="ads1299 (the default), adc, replay:FILE or simulated; on a Pi also cyton:PORT "
            "and biopac:HOST. Settings follow after commas, as in ads1299,cs=13.",
        ),
    ] = None,
    link: Annotated[
        list[str] | None,
        Option(
            metavar="L", help="usb, uart or ble; on a Pi stdout, serial:PORT or ble. Repeatable."
        ),
    ] = None,
    name: Annotated[str | None, Option(help="The name to show over Bluetooth.")] = None,
    log: Annotated[
        bool | None, Option("--log/--no-log", help="Keep a field log, as a new board does.")
    ] = None,
    log_raw: Annotated[
        bool | None, Option("--log-raw/--no-log-raw", help="Log the raw samples too.")
    ] = None,
    open_broadcast: Annotated[
        bool, Option("--open", help="Don't encrypt Bluetooth: anyone in range can read it.")
    ] = False,
    force: Annotated[
        bool, Option("--force", help="Replace a main.py of your own, keeping a copy.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Put a model on a board, test it there, and leave it starting at power-on."""
    from eegmote.cli import output
    from eegmote.wearable.flashing import jobs
    from eegmote.wearable.flashing.choices import Choices
    from eegmote_firmware import boards

    if port and out:
        raise EegmoteError("--out writes a bundle without a board. Give either --port or --out.")
    if board and boards.named(board).name == "pi":
        if port:
            raise EegmoteError("A Pi is not flashed through a port. Give --out DIR instead.")
        out = out or _PI_FOLDER
    choices = Choices(settings, source, link or [], name, log, log_raw, open_broadcast)
    with output.progress_bars():
        if out:
            report = jobs.to_folder(model, out, board or "pico", choices, force)
        else:
            report = jobs.to_board(model, port, board, choices, force)
    _doubt(model)
    if json:
        output.print_json(report)
    else:
        print("\n".join(_describe(report)))


def _doubt(path: Path) -> None:
    from eegmote import Model

    model = Model.load(path)
    if model.about["status"] == "unvalidated":
        warn("The model is unvalidated, so its states may be guesses. Record more trials.")
    elif model.evaluation and not model.evaluation.above_chance:
        warn("The model was not shown to be above chance, so its states may be guesses.")


def _describe(report: dict[str, Any]) -> list[str]:
    settings = report["settings"]
    source, log = settings["source"], settings["log"]
    pins = ", ".join(f"{pin} {source[pin]}" for pin in _PINS if source.get(pin) is not None)
    if "port" in report:
        ulab = ", with ulab" if report["ulab"] else ""
        first = (
            f"Flashed {report['title']} on {report['port']} (MicroPython {report['firmware']}, "
            f".mpy {report['mpy']}{ulab}). The copy is verified and the self-test passed, "
            f"at {report['load_percent']}% of the processor."
        )
        last = f"It starts at power-on. Watch it with: eegmote monitor --port {report['port']}"
    else:
        first = f"Wrote the bundle for {report['title']} to {report['out']}."
        last = "From that folder, copy it to a board with: mpremote cp -r eegmote main.py :"
        if report["board"] == "pi":
            last = "Copy that folder to the Pi, and run there: sudo sh install.sh"
    return [
        first,
        f"  Source: {source['kind']}" + (f" ({pins})" if pins else ""),
        f"  Links:  {', '.join(map(_link, settings['links'])) or 'none'}",
        f"  Log:    {'none' if log is None else 'decisions' + ' and raw samples' * log['raw']}",
        *([f"Your main.py is kept as {report['backup']}."] if report.get("backup") else []),
        last,
    ]


def _link(link: dict[str, Any]) -> str:
    if link["kind"] != "ble":
        return str(link["kind"])
    return "ble (open: anyone in range can read it)" if link["open"] else "ble (encrypted)"
