from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Plot, announce
from eegmote.cli.training import training_options

if TYPE_CHECKING:
    from eegmote.analysis.portraits import Portraits, State

_MEASURES = {
    "x_min": "lowest position",
    "x_max": "highest position",
    "v_min": "lowest velocity",
    "v_max": "highest velocity",
    "RR": "recurrence rate",
    "DET": "determinism",
    "L": "diagonal line length",
    "ENTR": "line length entropy",
    "LAM": "laminarity",
    "TT": "trapping time",
}


@training_options("recipe", "classifier", "max_kb", "threshold", "smoothing")
def portrait(
    dataset: opt.Dataset,
    options: dict[str, Any],
    channel: Annotated[
        str | None,
        Option(metavar="A", help="The channel to describe and draw. Default: the first."),
    ] = None,
    plot: Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Show each state's phase portrait, recurrence plot and bands, and cluster the portraits."""
    from eegmote.analysis.portraits import portraits
    from eegmote.cli.output import print_json, progress_bars
    from eegmote.training.options import Options

    with progress_bars():
        result = portraits(dataset, Options(**options), channel)
    if as_json:
        print_json(result.as_dict())
    else:
        _print(result)
        if not plot:
            print("Add --plot FILE.png to draw the portraits.")
    if plot:
        from eegmote.analysis.pictures.portraits import draw

        draw(result, plot)
    announce(plot)


def _figures(state: "State") -> dict[str, str]:
    return {
        "Windows": str(state.windows),
        **{
            f"Windows with an extra lobe {side}": f"{state.lobe_shares[side]:.0%}"
            for side in ("above", "below")
        },
        **{
            f"Median {_MEASURES.get(name, name)}": f"{value:.3g}"
            for name, value in state.medians.items()
        },
        **{
            f"Share of energy in {band}": f"{share:.0%}"
            for band, share in state.band_shares.items()
        },
    }


def _print(result: "Portraits") -> None:
    from eegmote.cli.findings import print_line, print_verdict
    from eegmote.cli.output import print_table

    found, labels = result.clustering, [state.label for state in result.states]
    print_verdict(result.verdict, bool(found.held_out and found.held_out.above_chance))
    columns = list(map(_figures, result.states))
    print_table(
        (f"On {result.channel}", *labels),
        ((name, *(column[name] for column in columns)) for name in columns[0]),
    )
    print_table(
        ("Windows of\neach state", *(f"Cluster {i + 1}" for i in range(len(labels)))),
        ((label, *row) for label, row in zip(labels, found.table, strict=True)),
    )
    print_line(
        "A phase portrait is the path of a Duffing oscillator that the EEG drives, as position "
        "against velocity. An extra lobe is a loop beyond its usual two. The recurrence "
        "measures describe how often, and for how long, the signal repeats itself."
    )
