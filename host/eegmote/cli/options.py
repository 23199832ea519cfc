"""Arguments and options that several commands share, so that they read the same everywhere."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[Path, Argument(metavar="FILE", help="A recording.")]
Dataset = Annotated[
    Path, Argument(metavar="DATASET", help="A trials.csv, or the folder that holds one.")
]
Model = Annotated[
    Path, Argument(metavar="MODEL", help="A model folder, or the name of an example model.")
]
Channels = Annotated[
    str | None, Option(metavar="A,B", help="Channels to use. Default: every EEG channel.")
]
Rate = Annotated[
    float | None, Option(metavar="HZ", help="Sampling rate, for a file that doesn't state it.")
]
Unit = Annotated[
    str | None, Option(metavar="U", help="V, mV or uV, for a file that doesn't state it.")
]
Json = Annotated[bool, Option("--json", help="Write JSON alone to standard output.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
Firmware = Annotated[
    Path | None,
    Option(
        metavar="UF2",
        envvar="EEGMOTE_PICO_UF2",
        help="Stock RPI_PICO firmware from micropython.org, for the emulated Pico.",
    ),
]


def names(text: str | None) -> list[str] | None:
    """The names in a comma-separated option, or None if it was not given."""
    if text is None:
        return None
    return [name.strip() for name in text.split(",") if name.strip()]
