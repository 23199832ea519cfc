from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def data(
    name: Annotated[str, Argument(metavar="NAME", help="eegmat: 36 people, rest and arithmetic.")],
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where to keep it. Default: ./NAME.")
    ] = None,
    url: Annotated[
        str | None,
        Option("--url", metavar="URL", help="Download from this mirror, not the publisher."),
    ] = None,
) -> None:
    """Download a public dataset, check it, and write its trials.csv."""
    from eegmote import datasets
    from eegmote.cli.output import console, progress_bars
    from eegmote.datasets import public_data

    credit = public_data.by_name(name).credit
    with progress_bars():
        table = public_data.download(name, out or Path(name.strip().casefold()), url)
    trials = datasets.load(table).trials
    console().print(
        f"The recordings are in {table.parent}, and {table} lists {len(trials)} trials of "
        f"{len({t.subject for t in trials})} people. The files match their published checksums."
        f"\n\n{credit}",
        soft_wrap=True,
    )
