from typing import Annotated

from typer import Option

from eegmote.cli import options as opt


def predict(
    model: opt.Model,
    file: opt.File,
    runtime: Annotated[
        str, Option(metavar="R", help="host, onnx, micropython, ulab or rp2040 (emulated).")
    ] = "host",
    channels: opt.ModelChannels = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    firmware: opt.Firmware = None,
    features: Annotated[
        bool, Option("--features", help="Add each window's features, as the device's integers.")
    ] = False,
) -> None:
    """Run a model over a recording, and write a JSON line for each decision."""
    import json

    import eegmote

    for decision in eegmote.predict(
        model,
        file,
        runtime=runtime,
        channels=opt.names(channels),
        rate_hz=rate,
        unit=unit,
        firmware=firmware,
        with_features=features,
    ):
        print(json.dumps(decision))
