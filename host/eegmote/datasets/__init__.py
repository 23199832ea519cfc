"""Datasets: labelled trials, listed in a `trials.csv`."""

from eegmote.datasets.leaks import check_leaks
from eegmote.datasets.trials import Dataset, Trial, load, write

__all__ = ["Dataset", "Trial", "check_leaks", "load", "write"]
