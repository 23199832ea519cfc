from typing import Annotated

from typer import Option

from eegmote.cli import options as opt


def features(
    file: opt.File,
    recipe: Annotated[str, Option(metavar="R", help="A recipe's name or TOML file.")] = "bands",
    channels: opt.Channels = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
) -> None:
    """Write a recording's features as CSV, a row for each window."""
    import sys

    import eegmote
    from eegmote.support.text import write_rows

    table = eegmote.extract(file, recipe, channels=opt.names(channels), rate_hz=rate, unit=unit)
    write_rows(sys.stdout, [["t", "quality", *table.names]])
    write_rows(
        sys.stdout,
        (
            [round(float(t), 3), quality, *values.round(5).tolist()]
            for t, quality, values in zip(table.t, table.quality, table.values, strict=True)
        ),
    )
