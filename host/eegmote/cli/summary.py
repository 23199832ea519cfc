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
_CASES = {
    "without": "Off",
    "mixed": "On, states change",
    "one_state": "On, one state only",
}


def _reported(score: float | None) -> str:
    return "too few to score" if score is None else f"{score:.3f}"


def _figures(result: "Evaluation") -> dict[str, str]:
    folds = sum(result.recipes.values())
    figures = {
        "Balanced accuracy": f"{result.balanced_accuracy:.3f}",
        "Chance": f"{result.chance:.3f}",
        "95% confidence interval": f"{result.ci95[0]:.3f} to {result.ci95[1]:.3f}",
        "p-value": f"{result.p_value:.2g}, from {result.units} {result.unit}",
        "Usable signal": f"{result.usable_share:.0%} ({result.windows} windows)",
        "Windows with a state": f"{result.answered_share:.0%} of the usable",
        "Accuracy of those states": _reported(result.smoothed_balanced_accuracy),
        "Recipe": ", ".join(
            name if count == folds else f"{name} ({count} of {folds} folds)"
            for name, count in result.recipes.items()
        ),
    }
    if result.leaks:
        figures |= dict.fromkeys(["95% confidence interval", "p-value"], "not meaningful")
    return figures


def print_evaluation(result: "Evaluation") -> None:
    out = console()
    good = result.useful and not result.leaks
    out.print(result.verdict, style="bold green" if good else "bold yellow", soft_wrap=True)
    shown = [result.honest, result] if result.honest else [result]
    columns = [_figures(one) for one in shown]
    print_table(
        ["", *(_COLUMNS[one.split] for one in shown)],
        ([name, *(column[name] for column in columns)] for name in columns[0]),
    )
    print_table(
        ["Actual (rows), predicted (columns)", *result.classes],
        ([name, *row] for name, row in zip(result.classes, shown[0].confusion, strict=True)),
    )
    if shown[0].adaptation:
        _print_adaptation(shown[0].adaptation)
    if shown[0].calibration:
        _print_calibration(shown[0].calibration)
    notes = [shown[0].electrode_note, *(note for one in shown for note in one.notes)]
    for note in dict.fromkeys(filter(None, notes)):
        out.print(note, soft_wrap=True)


def _print_adaptation(found: dict[str, Any]) -> None:
    print_table(
        ["Adaptation", "Single windows", "Reported states", "Share reported"],
        (
            [
                name,
                f"{found[case]['balanced_accuracy']:.3f}",
                _reported(found[case]["smoothed_balanced_accuracy"]),
                f"{found[case]['answered_share']:.0%}",
            ]
            for case, name in _CASES.items()
        ),
    )
    console().print(
        "The main figures are with --adapt, and each wearer's trials in random order. The longer "
        "a wearer stays in one state, the closer adaptation takes their score to chance.",
        soft_wrap=True,
    )


def _print_calibration(found: dict[str, Any]) -> None:
    kind = "a baseline" if found["kind"] == "baseline" else "each state"
    scores = {"Without": found["without"], f"With {found['seconds']:g} s of {kind}": found["with"]}
    print_table(
        [f"Calibration, on {found['windows']} other windows", "Balanced accuracy", "95% interval"],
        (
            [name, f"{one['balanced_accuracy']:.3f}", "{:.3f} to {:.3f}".format(*one["ci95"])]
            for name, one in scores.items()
        ),
    )
    if found["shares_trials"]:
        console().print(
            "Some wearers were calibrated and scored on the same trial, which inflates the "
            "calibrated score. Record a second trial of each state to avoid that.",
            soft_wrap=True,
        )
