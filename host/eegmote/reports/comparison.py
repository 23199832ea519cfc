"""The report of `compare`: every pair, and then a closer look at the one to use."""

from pathlib import Path
from typing import TYPE_CHECKING

from eegmote.reports import advice
from eegmote.reports.page import write_page
from eegmote.reports.study import findings

if TYPE_CHECKING:
    from eegmote.analysis.comparison import Comparison


def write_comparison_report(path: Path | str, result: "Comparison") -> None:
    featured = result.choice or next((pair for pair in result.pairs if pair.cost), result.pairs[0])
    study = featured.options(result.options).study(result.dataset)
    found = findings(study, featured.evaluation)
    steps = list(advice.after_comparison(result, found))
    write_page(path, "comparison.html", result=result, featured=featured, found=found, steps=steps)
