from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Plot, announce
from eegmote.cli.training import training_options

if TYPE_CHECKING:
    from eegmote.analysis.ranking import Entry, Ranking

_CRITERIA = {
    "accuracy": "Ranked by accuracy",
    "mrmr": "Ranked by mRMR",
    "asymmetry": "Ranked by asymmetry",
}
_COLUMNS = ("Accuracy\nby itself", "mRMR\nrank", "Between states:\nt (p)", "Asymmetry:\nt (p)")


@training_options("recipe", "threshold", "smoothing")
def select(
    dataset: opt.Dataset,
    options: dict[str, Any],
    recipe: Annotated[
        str, Option(metavar="R", help="The recipe whose features are ranked.")
    ] = "bands",
    top: Annotated[int, Option(min=1, metavar="N", help="How many features to list.")] = 10,
    plot: Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Rank channels, bands and features, and show accuracy against channel count."""
    from eegmote.analysis.ranking import rank
    from eegmote.cli.output import print_json, progress_bars
    from eegmote.training.options import Options

    with progress_bars():
        result = rank(dataset, Options(recipe=recipe, **options))
    if as_json:
        print_json(result.as_dict())
    else:
        _print(result, top)
    if plot:
        from eegmote.analysis.pictures.ranking import draw

        draw(result, plot)
    announce(plot)


def _row(entry: "Entry") -> tuple[object, ...]:
    tests = (
        f"{test.t:.1f} ({test.p_adjusted:.2g})" if test else ""
        for test in (entry.t_test, entry.asymmetry)
    )
    return entry.name, f"{entry.balanced_accuracy:.3f}", entry.mrmr_rank or "", *tests


def _print(result: "Ranking", top: int) -> None:
    from eegmote.cli.findings import interval, print_line, print_verdict
    from eegmote.cli.output import print_table

    curves = result.curves
    print_verdict(result.verdict, curves["accuracy"][result.enough_channels].above_chance)
    print_table(
        ("Channels\nkept", *(_CRITERIA[name] for name in curves)),
        ((n, *(interval(curve[n]) for curve in curves.values())) for n in curves["accuracy"]),
    )
    tables = {"Channel": result.channels, "Band": result.bands, "Feature": result.features[:top]}
    for title, entries in tables.items():
        if entries:
            print_table((title, *_COLUMNS), map(_row, entries))
    print_line(
        f"Scores are balanced accuracy on held-out data, with 95% intervals in brackets. Chance is "
        f"{result.chance:.3f}. mRMR (minimum redundancy, maximum relevance) ranks a feature by "
        "what it adds to those above it. Asymmetry is right minus left. Each t-test is over "
        f"{result.trials} trials, and its p is adjusted for the number of tests."
    )
    for note in result.notes:
        print_line(note)
