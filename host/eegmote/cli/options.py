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
ModelChannels = Annotated[
    str | None,
    Option(metavar="A,B", help="The file's channel for each of the model's, if names differ."),
]
Rate = Annotated[
    float | None, Option(metavar="HZ", help="Sampling rate, for a file that doesn't state it.")
]
Unit = Annotated[
    str | None, Option(metavar="U", help="V, mV or uV, for a file that doesn't state it.")
]
Json = Annotated[bool, Option("--json", help="Write JSON alone to standard output.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
Recipe = Annotated[
    str | None,
    Option(metavar="R", help="The features to use: a recipe's name or TOML file."),
]
Classifier = Annotated[
    str | None, Option(metavar="C", help="A classifier's name. Default: the recipe's own.")
]
Split = Annotated[
    str | None,
    Option(
        metavar="S",
        help="What to hold out: subject, session, trial, or window (which leaks). "
        "Default: the first of these that there are several of.",
    ),
]
Subject = Annotated[str | None, Option(metavar="S", help="Work with this one person's trials.")]
MaxKb = Annotated[
    float | None,
    Option(metavar="KB", help="Cut a classifier's stored examples to this size. Default: 16."),
]
MaxChannels = Annotated[
    int | None,
    Option(min=1, metavar="N", help="Keep the N channels that do best on the training data."),
]
Board = Annotated[
    str | None,
    Option(metavar="B", help="Refuse a model too big for pico, pico_w, pico2_w, esp32 or pi."),
]
Calibrate = Annotated[
    str | None,
    Option(metavar="KIND", help="Also score after calibration, of the kind baseline or trials."),
]
CalibrationSeconds = Annotated[
    float, Option(metavar="N", help="With --calibrate: the seconds of each state to use.")
]
RestLabel = Annotated[
    str | None,
    Option(
        metavar="LABEL", help="The class that is rest. Default: one named rest, calm or similar."
    ),
]
Adapt = Annotated[
    bool,
    Option(
        "--adapt",
        help="Learn the wearer's offset while running, without labels. It helps when states "
        "change, and hurts a wearer who stays in one.",
    ),
]
Mains = Annotated[
    str | None, Option(metavar="HZ", help="Mains hum to remove: 50, 60 or both (the default).")
]
Threshold = Annotated[
    float | None,
    Option(metavar="P", help="Report no state below this confidence. Default: chance plus 0.1."),
]
Smoothing = Annotated[
    int, Option(metavar="N", help="Average the state over about this many windows.")
]
Jobs = Annotated[
    int | None, Option(min=1, metavar="N", help="Worker processes. Default: every core.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Compute features on this Dask cluster.")
]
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
