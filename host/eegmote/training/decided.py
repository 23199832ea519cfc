"""The held-out decisions of a whole study, and the figures that are drawn from them."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from eegmote.evaluation import statistics
from eegmote.features.parts import buffer
from eegmote_device.decision import Smoother


@dataclass(frozen=True)
class Decided:
    """A row for each window that got a decision, in trial and time order."""

    trial_of: np.ndarray
    window_of: np.ndarray
    labels: np.ndarray
    best: np.ndarray
    probabilities: np.ndarray

    @classmethod
    def joined(cls, pieces: list[Self]) -> Self:
        """In order, less the rows whose `best` is -1."""
        whole = cls(*(np.concatenate([getattr(p, f.name) for p in pieces]) for f in fields(cls)))
        order = np.lexsort([whole.window_of, whole.trial_of])
        order = order[whole.best[order] >= 0]
        return cls(*(getattr(whole, f.name)[order] for f in fields(cls)))

    def states(self, smoothing: dict[str, int]) -> np.ndarray:
        """What the device would report: a class index, or -1 where it abstains."""
        smoother = Smoother(self.probabilities.shape[1], smoothing["span"], smoothing["threshold"])
        runs = runs_of(self.trial_of, self.window_of)
        states = np.empty(len(runs), int)
        for row, probabilities in enumerate(self.probabilities):
            if runs[row] != runs[row - 1]:
                smoother.reset()
            states[row] = smoother.update(buffer(probabilities))
        return states

    def figures(self, smoothing: dict[str, int]) -> dict[str, Any]:
        """The reported states have no score unless every class has some."""
        states = self.states(smoothing)
        labels, answered = self.labels, states >= 0
        every_class = len(np.unique(labels[answered])) == self.probabilities.shape[1]
        return {
            "balanced_accuracy": statistics.balanced_accuracy(labels, self.best),
            "answered_share": float(answered.mean()),
            "smoothed_balanced_accuracy": (
                statistics.balanced_accuracy(labels[answered], states[answered])
                if every_class
                else None
            ),
        }


def runs_of(trial_of: np.ndarray, window_of: np.ndarray) -> np.ndarray:
    """The same number for successive windows of one trial."""
    return np.cumsum((np.diff(trial_of, prepend=-1) != 0) | (np.diff(window_of, prepend=-2) != 1))
