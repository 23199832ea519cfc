"""Scoring other predictions on a study's folds, by the same rules as `evaluate`."""

from dataclasses import dataclass

import numpy as np

from eegmote.evaluation import splits
from eegmote.support.errors import EegmoteError
from eegmote.training.held_out import HeldOut
from eegmote.training.study import Study


@dataclass(frozen=True)
class Figure:
    balanced_accuracy: float
    ci95: tuple[float, float]
    p_value: float
    above_chance: bool


def hold_out(study: Study, split: str | None) -> HeldOut:
    if split == "window":
        raise EegmoteError(
            "The window split leaks, so nothing can be learnt from it here. Use subject, session "
            "or trial; `eegmote compare` shows the shuffled score."
        )
    return HeldOut.of(study, split or splits.default_split(study.trials))


def units(held_out: HeldOut) -> np.ndarray:
    """For each row, the person or trial that counts as one observation."""
    return held_out.study.groups("subject" if held_out.split == "subject" else "trial")


def figure(held_out: HeldOut, best: np.ndarray) -> Figure:
    """Score a class index for each row. Rows with -1 are left out."""
    found = held_out.score(best)
    return Figure(found.balanced_accuracy, found.ci95, found.p_value, found.above_chance)


def holm(p_values: np.ndarray) -> np.ndarray:
    """p-values raised so that 5% is the chance of any false finding among them all."""
    order = np.argsort(p_values, axis=None)
    raised = np.maximum.accumulate(p_values.flat[order] * np.arange(p_values.size, 0, -1))
    adjusted = np.empty(p_values.shape)
    adjusted.flat[order] = np.minimum(raised, 1)
    return adjusted
