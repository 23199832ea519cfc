"""Options that the commands which set up a device share."""

from typing import Annotated

from typer import Option

Port = Annotated[
    str | None,
    Option(
        "--port", metavar="PORT", help="The board's port. Default: the one board that is found."
    ),
]
Electrodes = Annotated[
    str | None,
    Option(
        metavar="A,B",
        help="The electrodes wired to inputs 1, 2 and so on; a dash skips an input. "
        "Default: those that the board remembers, or else the model's.",
    ),
]
Adapt = Annotated[
    bool,
    Option(
        "--adapt",
        help="Adapt to the wearer while running, without labels. This harms the decisions for a "
        "wearer who stays in one state.",
    ),
]
LogSummary = Annotated[
    int | None,
    Option(
        min=0,
        metavar="SECONDS",
        help="Log one summary of this many seconds, to save room. 0 logs every decision.",
        rich_help_panel="Field log",
    ),
]
