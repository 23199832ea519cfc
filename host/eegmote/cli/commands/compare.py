from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Plot, Report, announce
from eegmote.cli.training import training_options

if TYPE_CHECKING:
    from eegmote.analysis.comparison import Comparison, Pair


@training_options("recipe", "classifier")
def compare(
    dataset: opt.Dataset,
    options: dict[str, Any],
    recipes: Annotated[
        list[str] | None,
        Option(
            "--recipes",
            "--recipe",
            metavar="A,B",
            help="Recipes to try, by name or TOML file. Default: all.",
        ),
    ] = None,
    classifiers: Annotated[
        list[str] | None,
        Option(
            "--classifiers",
            "--classifier",
            metavar="C,D",
            help="Classifiers to try, or all. Default: lda, and each recipe's own.",
        ),
    ] = None,
    plot: Plot = None,
    report: Report = None,
    as_json: opt.Json = False,
) -> None:
    """Compare recipes and classifiers by their accuracy, size and processor load."""
    from eegmote.analysis import comparison
    from eegmote.cli.output import print_json, progress_bars
    from eegmote.training.options import Options

    wanted = (opt.names(",".join(given or [])) for given in (recipes, classifiers))
    chosen = Options(**options)
    with progress_bars():
        result = comparison.compare(dataset, chosen, *wanted)
    if as_json:
        print_json(result.as_dict())
    else:
        _print(result)
    if plot:
        from eegmote.analysis.pictures.comparison import draw

        draw(result, plot)
    if report:
        from eegmote.reports import write_comparison_report

        with progress_bars():
            write_comparison_report(report, result)
    announce(plot, report)


def _row(pair: "Pair") -> tuple[str, ...]:
    from eegmote.cli.findings import interval

    cost = pair.cost
    return (
        pair.recipe,
        pair.classifier,
        interval(pair.evaluation) + " *" * pair.above_chance,
        "failed" if pair.shuffled is None else f"{pair.shuffled:.3f}",
        f"{cost.model_bytes / 1000:.1f}" if cost else "",
        f"{cost.load_percent:.1f}%{' !' * bool(cost.problem)}" if cost else "",
    )


def _print(result: "Comparison") -> None:
    from eegmote.cli.findings import print_line, print_verdict
    from eegmote.cli.output import print_table

    print_verdict(result.verdict, result.choice is not None)
    header = (
        "Recipe",
        "Classifier",
        "Held out\n(95% interval)",
        "Windows\nshuffled",
        "Size\n(kB)",
        "Load",
    )
    print_table(header, map(_row, result.pairs))
    print_line(
        f"Scores are balanced accuracy. Chance is {result.chance:.3f}, and * marks a score that is "
        "significantly above it. Shuffling puts neighbouring windows in both the training and the "
        "test set, so that score is too high. Load is the estimated share of a Raspberry Pi Pico's "
        "processor, and ! marks a model that does not fit one."
    )
    for pair in result.pairs:
        if pair.error and pair.error not in result.verdict:
            print_line(f"{pair.name}: {pair.error}", "red")
