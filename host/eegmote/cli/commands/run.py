import math
import sys
from typing import Annotated, Literal

from typer import Option

from eegmote.cli import device_options, options
from eegmote.support.errors import EegmoteError


def run(
    model: options.Model,
    source: Annotated[
        str,
        Option(
            metavar="S",
            help="ads1299, biopac:HOST[:PORT], cyton:PORT, brainflow:BOARD, replay:FILE or "
            "simulated. Settings follow after commas, as in replay:a.edf,speed=0.",
        ),
    ],
    electrodes: Annotated[
        str | None,
        Option(metavar="A,B", help="The electrodes wired to inputs 1, 2 and so on, as for flash."),
    ] = None,
    adapt: device_options.Adapt = False,
    link: Annotated[
        list[str] | None,
        Option(metavar="L", help="stdout (the default), serial:PORT or ble. May be repeated."),
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="N", help="Stop after N seconds of signal.")
    ] = None,
    runtime: Annotated[
        Literal["arrays", "host", "onnx"],
        Option(help="Classify with the board's integer code (arrays, or host) or ONNX Runtime."),
    ] = "arrays",
    log: Annotated[
        str | None, Option(metavar="FOLDER", help="Keep a field log of the decisions here.")
    ] = None,
    log_raw: Annotated[bool, Option("--log-raw", help="Log the raw samples too.")] = False,
    log_summary: device_options.LogSummary = None,
    name: Annotated[
        str, Option(metavar="TEXT", help="The name to show over Bluetooth.")
    ] = "eegmote",
    open_broadcast: Annotated[
        bool, Option("--open", help="Don't encrypt Bluetooth: anyone in range can read it.")
    ] = False,
) -> None:
    """Run a model on live or replayed signal, on this computer."""
    from eegmote_device import settings

    if seconds is not None and not 0 < seconds < math.inf:
        raise EegmoteError("--seconds must be a positive number.")
    if (log_raw or log_summary) and log is None:
        option = "--log-raw" if log_raw else "--log-summary"
        raise EegmoteError(f"{option} needs a log. Add --log FOLDER.")
    links = [settings.parse_link(text) for text in link or ["stdout"]]
    radios = [each for each in links if each["kind"] == "ble"]
    if open_broadcast and not radios:
        raise EegmoteError("--open is for Bluetooth. Use it with --link ble.")
    for radio in radios:
        radio["open"] |= open_broadcast

    from eegmote.model import Model, locate
    from eegmote.wearable import sources
    from eegmote.wearable.flashing import wiring
    from eegmote.wearable.link import keys
    from eegmote_device import app
    from eegmote_device.cpython.signals import stopped_by_signals

    folder = locate(model)
    device_model = Model.load(folder).device
    wanted: dict = {
        "name": name,
        "source": {},
        "links": links,
        "log": None
        if log is None
        else {"folder": log, "raw": log_raw, "summary_s": log_summary or None},
        "adapt": adapt,
        "classifier": "onnx" if runtime == "onnx" else "arrays",
    }
    converter = sources.parse(source)
    if electrodes is not None:
        wanted["electrodes"] = wiring.parse(electrodes)
        if converter["kind"] == "simulated":
            raise EegmoteError("The simulated wearer has every electrode. Leave out --electrodes.")
        if "inputs" in converter:
            raise EegmoteError("--electrodes sets the source's inputs. Give only one of the two.")
        converter["inputs"] = wiring.inputs_for(device_model.channels, wanted["electrodes"])
    signal = sources.open_source(converter, device_model)
    if any(not radio["open"] for radio in radios):
        key, path = keys.own()
        wanted |= {"id": key.id, "key": key.secret}
        print(f"Bluetooth is encrypted. Another computer needs a copy of {path}", file=sys.stderr)
    runner = app.build(str(folder), settings.complete(wanted), device_model, signal)
    with stopped_by_signals():
        runner.run(seconds)
    if log is not None:
        print(f"The log is in {log}. `eegmote pull` turns it into CSV and EDF+.", file=sys.stderr)
    dropped = sum(each.dropped for each in runner.links)
    if signal.lost or dropped:
        print(
            f"Warning: {signal.lost} frames were lost at the source, and {dropped} messages were "
            "dropped because nothing read them in time.",
            file=sys.stderr,
        )
