from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegmote.cli import options as opt
from eegmote.cli import output
from eegmote.support.errors import EegmoteError


def convert(
    file: opt.File,
    out: Annotated[Path, Argument(metavar="OUT", help="A .csv, .edf or .bdf file to write.")],
    channels: Annotated[
        str | None,
        Option(metavar="A,B", help="Channels to write. Default: every signal that OUT can hold."),
    ] = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    undated: Annotated[
        bool, Option("--no-date", help="Leave the start date and time out of an EDF+ or BDF+ file.")
    ] = False,
) -> None:
    """Write a recording as CSV, EDF+ or BDF+, unfiltered and in µV."""
    from eegmote import recordings
    from eegmote.recordings.csv_writer import markers_path

    recording = recordings.read(file, rate, unit)
    if out.exists() and out.samefile(file):
        raise EegmoteError(f"{out} is the recording itself. Give another name to write to.")
    with output.progress_bars():
        written = recordings.write(out, recording, opt.names(channels), dated=not undated)
    note = (
        f"Wrote {len(written)} of {len(recording.channels)} channels and "
        f"{len(recording.markers)} markers to {out}."
    )
    if out.suffix.casefold() == ".csv" and recording.markers:
        note += f" The markers are in {markers_path(out)}."
    left = [channel.name for channel in recording.channels if channel.name not in written]
    if left and channels is None:
        note += f" Left out: {', '.join(left)}."
    output.console(stderr=True).print(note, soft_wrap=True)
