from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegmote.cli import options as opt
from eegmote.cli import output
from eegmote.support.errors import EegmoteError


def index(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A folder of recordings.")],
    pattern: Annotated[
        str | None,
        Option(
            metavar="P",
            help="Where file names hold the {label}, {subject} and {session}, such as "
            "'{subject}_{label}.edf'. * stands for anything.",
        ),
    ] = None,
    markers: Annotated[
        bool, Option("--markers", help="Make a trial from each marker or event.")
    ] = False,
    seconds: Annotated[
        float | None,
        Option(
            metavar="S",
            help="Trial length. Default: the marker's duration, or until the next one.",
        ),
    ] = None,
    labels: Annotated[
        str | None, Option(metavar="A,B=C", help="Keep only these labels; B=C also renames B.")
    ] = None,
    ratings: Annotated[
        Path | None, Option(metavar="TABLE", help="A table with a file and ratings in each row.")
    ] = None,
    rating: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The rating to split into high and low; valence,arousal gives four classes.",
        ),
    ] = "valence",
    threshold: Annotated[
        float | None,
        Option(metavar="T", help="Ratings above it are high. Default: 5 for DEAP, 3 for DREAMER."),
    ] = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    out: Annotated[
        Path | None, Option(metavar="CSV", help="Where to write. Default: FOLDER/trials.csv.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace a trials.csv that is there.")] = False,
) -> None:
    """Write a trials.csv from names, folders or markers, or for BIDS, DEAP, SEED or DREAMER."""
    from eegmote import datasets
    from eegmote.datasets.indexing import Request, find_trials

    out = out or folder
    if out.is_dir():
        out /= "trials.csv"
    if out.is_file() and not force:
        raise EegmoteError(f"{out} exists already. Add --force to replace it, or use --out.")
    request = Request(
        pattern=pattern,
        markers=markers or seconds is not None,
        seconds=seconds,
        labels=opt.names(labels),
        ratings=ratings,
        scales=opt.names(rating) or ["valence"],
        threshold=threshold,
        rate_hz=rate,
        unit=unit,
    )
    with output.progress_bars():
        trials, method = find_trials(folder, request)
    datasets.write(out, trials)

    people = {trial.subject for trial in trials} - {None}
    console = output.console()
    console.print(f"Wrote {len(trials)} trials to {out}. {method}", soft_wrap=True)
    output.print_table(
        ["Label", "Trials", "People"],
        (
            [label, count, len({t.subject for t in trials if t.label == label})]
            for label, count in sorted(Counter(trial.label for trial in trials).items())
        ),
    )
    if not people:
        console.print(
            "No trial names its subject, so all count as one person's. If there are several, "
            "put {subject} in --pattern, or the scores will be too high.",
            soft_wrap=True,
        )
