"""Reports: self-contained pages, with no script and nothing fetched from elsewhere."""

from eegmote.reports.comparison import write_comparison_report
from eegmote.reports.study import write_study_report

__all__ = ["write_comparison_report", "write_study_report"]
