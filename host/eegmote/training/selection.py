"""Choosing between candidates, and scaling confidence, from held-out scores."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, special, stats

from eegmote.classifiers.base import SHARPNESS_RANGE

_CONVINCING = 0.9
_EVEN_GROUPS = 7  # with this many, the fitted sharpness counts as much as the usual one
_DOUBT = 0.01  # of every label, which keeps a perfect separation from claiming certainty


def balanced_weights(labels: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Each class counts the same, and within a class, each person."""
    _, cell, sizes = np.unique(
        people * (labels.max() + 1) + labels, return_inverse=True, return_counts=True
    )
    weights = 1 / sizes[cell]
    weights /= np.bincount(labels, weights)[labels]
    return weights / weights.mean()


def log_losses(scores: np.ndarray, labels: np.ndarray, sharpness: float) -> np.ndarray:
    logs = special.log_softmax(scores * sharpness, axis=1)
    return -(1 - _DOUBT) * logs[np.arange(len(labels)), labels] - _DOUBT * logs.mean(axis=1)


def fit_sharpness(scores: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> float:
    """Temperature scaling: the factor on the scores that gives the least log loss."""
    found = optimize.minimize_scalar(
        lambda log: weights @ log_losses(scores, labels, np.exp(log)),
        bounds=np.log(SHARPNESS_RANGE),
        method="bounded",
        options={"xatol": 0.01},
    )
    return float(np.exp(found.x))


def steadied(sharpness: float, expected: float, groups: int) -> float:
    """Lean on the usual sharpness where it was fitted on few people or trials.

    Fitted on a handful it is mostly luck, and is highest when the hardest one is held out.
    """
    return expected + (sharpness - expected) * groups**2 / (groups**2 + _EVEN_GROUPS**2)


def choose(losses: Sequence[np.ndarray], groups: np.ndarray) -> int:
    """A later candidate must beat the best so far in a paired t-test over the groups."""
    group_of = np.unique(groups, return_inverse=True)[1]
    best = 0
    for index, loss in enumerate(losses):
        gains = np.bincount(group_of, losses[best] - loss)
        error = gains.std(ddof=1) / np.sqrt(len(gains))
        if gains.mean() > stats.t.ppf(_CONVINCING, len(gains) - 1) * error:
            best = index
    return best
