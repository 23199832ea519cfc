from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from eegmote.cli.training import training_options


@training_options("split", "subject", "jobs", "scheduler")
def demo(
    options: dict[str, Any],
    dataset: Annotated[
        Path | None, Argument(metavar="[DATASET]", help="Default: a simulated study.")
    ] = None,
    speed: Annotated[
        float,
        Option(min=0, metavar="N", help="Replay at N times real time, or with 0 at full speed."),
    ] = 8,
    cpython: Annotated[
        bool, Option("--cpython", help="Run the device's code on CPython, not MicroPython.")
    ] = False,
) -> None:
    """Train, evaluate, run the model on MicroPython, and show its states arriving over serial."""
    from eegmote.cli.demo import run_demo
    from eegmote.cli.output import console

    run_demo(dataset, console(), speed, cpython, options)
