"""An evaluation, for the terminal."""

from typing import TYPE_CHECKING, Any

from eegmote.cli.output import console, print_table

if TYPE_CHECKING:
    from eegmote.evaluation.result import Evaluation

_COLUMNS = {
    "subject": "People held out",
    "session": "Sessions held out",
    "trial": "Trials held out",
    "window": "Windows shuffled (LEAKS)",
}


def _figures(result: "Evaluation") -> dict[str, str]:
    smoothed = result.smoothed_balanced_accuracy
    figures = {
        "Balanced accuracy": f"{result.balanced_accuracy:.3f}",
        "Chance": f"{result.chance:.3f}",
        "95% interval": f"{result.ci95[0]:.3f} to {result.ci95[1]:.3f}",
        "p-value": f"{result.p_value:.2g}, over {result.units} {result.unit}",
        "Usable signal": f"{result.usable_share:.0%} ({result.windows} windows)",
        "Answered": f"{result.answered_share:.0%} of those",
        "Smoothed, where answered": "too few answers" if smoothed is None else f"{smoothed:.3f}",
        "Recipe, by folds": ", ".join(f"{name} {n}" for name, n in result.recipes.items()),
    }
    if result.leaks:
        figures |= dict.fromkeys(["95% interval", "p-value"], "not meaningful")
    return figures


def print_evaluation(result: "Evaluation") -> None:
    out = console()
    good = result.above_chance and not result.leaks
    out.print(result.verdict, style="bold green" if good else "bold yellow", soft_wrap=True)
    shown = [result.honest, result] if result.honest else [result]
    columns = [_figures(one) for one in shown]
    print_table(
        ["", *(_COLUMNS[one.split] for one in shown)],
        ([name, *(column[name] for column in columns)] for name in columns[0]),
    )
    print_table(
        ["True, down; called, across", *result.classes],
        ([name, *row] for name, row in zip(result.classes, shown[0].confusion, strict=True)),
    )
    if shown[0].calibration:
        _print_calibration(shown[0].calibration)
    for note in (note for one in shown for note in one.notes):
        out.print(note, soft_wrap=True)


def _print_calibration(found: dict[str, Any]) -> None:
    scores = {"Without": found["without"], f"With {found['kind']}": found["with"]}
    print_table(
        [f"Calibration, {found['windows']} other windows", "Balanced accuracy", "95% interval"],
        (
            [name, f"{one['balanced_accuracy']:.3f}", "{:.3f} to {:.3f}".format(*one["ci95"])]
            for name, one in scores.items()
        ),
    )
    if found["shares_trials"]:
        console().print(
            "Some calibration stretches come from the same trial as scored windows, which flatters "
            "the calibrated score. A second trial of each state would cure that.",
            soft_wrap=True,
        )
