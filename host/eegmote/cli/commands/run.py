import math
import sys
from typing import Annotated, Literal

from typer import Option

from eegmote.cli import options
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
    link: Annotated[
        list[str] | None,
        Option(metavar="L", help="stdout (the default), serial:PORT or ble. May be repeated."),
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="N", help="Stop after N seconds of signal.")
    ] = None,
    runtime: Annotated[
        Literal["arrays", "host", "onnx"],
        Option(help="Classify with the device's arrays (also called host) or ONNX Runtime."),
    ] = "arrays",
    log: Annotated[
        str | None, Option(metavar="FOLDER", help="Keep a field log of the decisions here.")
    ] = None,
    log_raw: Annotated[bool, Option("--log-raw", help="Log the raw samples too.")] = False,
    name: Annotated[str, Option(help="The name to show over Bluetooth.")] = "eegmote",
    open_broadcast: Annotated[
        bool, Option("--open", help="Don't encrypt Bluetooth: anyone in range can read it.")
    ] = False,
) -> None:
    """Run a model on live or replayed signal, on this computer."""
    from eegmote_device import settings

    if seconds is not None and not 0 < seconds < math.inf:
        raise EegmoteError("--seconds must be a positive number.")
    if log_raw and log is None:
        raise EegmoteError("--log-raw needs a log. Add --log FOLDER.")
    links = [settings.parse_link(text) for text in link or ["stdout"]]
    radios = [each for each in links if each["kind"] == "ble"]
    if open_broadcast and not radios:
        raise EegmoteError("--open is for Bluetooth. Use it with --link ble.")
    for radio in radios:
        radio["open"] |= open_broadcast

    from eegmote.model import Model, locate
    from eegmote.wearable import sources
    from eegmote.wearable.link import keys
    from eegmote_device import app
    from eegmote_device.cpython.signals import stopped_by_signals

    folder = locate(model)
    device_model = Model.load(folder).device
    wanted: dict = {
        "name": name,
        "source": {},
        "links": links,
        "log": None if log is None else {"folder": log, "raw": log_raw},
        "classifier": "onnx" if runtime == "onnx" else "arrays",
    }
    signal = sources.open_source(source, device_model)
    if any(not radio["open"] for radio in radios):
        key, path = keys.own()
        wanted |= {"id": key.id, "key": key.secret}
        print(f"Bluetooth is encrypted. A receiver needs --key with {path}", file=sys.stderr)
    runner = app.build(str(folder), settings.complete(wanted), device_model, signal)
    with stopped_by_signals():
        runner.run(seconds)
    dropped = sum(each.dropped for each in runner.links)
    if signal.lost or dropped:
        print(
            f"Warning: {signal.lost} frames were lost at the source, and {dropped} messages were "
            "dropped because nothing read them in time.",
            file=sys.stderr,
        )
