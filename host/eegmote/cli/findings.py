"""What the analysis commands' tables share."""

from typing import TYPE_CHECKING

from eegmote.cli.output import console

if TYPE_CHECKING:
    from eegmote.analysis.scores import Figure
    from eegmote.evaluation.result import Evaluation


def print_verdict(verdict: str, good: bool) -> None:
    print_line(verdict, "bold green" if good else "bold yellow")


def print_line(text: str, style: str | None = None) -> None:
    console().print(text, style=style, soft_wrap=True)


def interval(score: "Figure | Evaluation | None") -> str:
    if score is None:
        return "none"
    return f"{score.balanced_accuracy:.3f} ({score.ci95[0]:.2f}-{score.ci95[1]:.2f})"
