"""Whether a model's confidence can be taken at its word."""

from dataclasses import dataclass

import numpy as np

from eegmote_device.kernels.scoring import CERTAIN

_BINS = 10
_LEAST_WINDOWS = 10  # for a bin to be shown
_CLOSE = 0.05


@dataclass(frozen=True)
class Bin:
    confidence: float
    accuracy: float
    share: float


@dataclass(frozen=True)
class Reliability:
    """`error` is the expected calibration error: the mean gap between confidence and accuracy."""

    bins: list[Bin]
    confidence: float
    accuracy: float
    error: float

    @property
    def grade(self) -> str:
        if self.error <= _CLOSE:
            return "calibrated"
        if abs(self.confidence - self.accuracy) < self.error / 2:
            return "uneven"
        return "overconfident" if self.confidence > self.accuracy else "underconfident"


def reliability(probabilities: np.ndarray, best: np.ndarray, labels: np.ndarray) -> Reliability:
    """From held-out integer probabilities. Each class weighs the same, as in the score."""
    confidence = probabilities.max(axis=1) / CERTAIN
    weights = 1 / np.bincount(labels)[labels]
    weights /= weights.sum()
    right = best == labels
    bin_of = np.minimum((confidence * _BINS).astype(int), _BINS - 1)
    bins, error = [], 0.0
    for own in (bin_of == number for number in np.unique(bin_of)):
        share = weights[own].sum()
        said, got = (float(weights[own] @ values[own] / share) for values in (confidence, right))
        error += share * abs(said - got)
        if own.sum() >= _LEAST_WINDOWS:
            bins.append(Bin(said, got, float(share)))
    return Reliability(bins, float(weights @ confidence), float(weights @ right), float(error))
