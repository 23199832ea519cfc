"""Balanced accuracy, with an interval and a p-value that count people or trials, not windows."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

_SHUFFLES = 2000  # the true labelling among them
# Folds share most of their training data, so their errors are correlated. Nadeau and Bengio's
# correction for k folds, 1 + k / (k - 1), is close to this.
_FOLD_OVERLAP = 2.0


@dataclass(frozen=True)
class Score:
    balanced_accuracy: float
    ci95: tuple[float, float]
    chance: float
    p_value: float

    @property
    def above_chance(self) -> bool:
        return self.p_value < 0.05 and self.ci95[0] > self.chance


def confusion(truth: np.ndarray, predicted: np.ndarray, classes: int) -> np.ndarray:
    """Windows of each true class (rows) by predicted class (columns)."""
    return np.bincount(truth * classes + predicted, minlength=classes**2).reshape(classes, -1)


def balanced_accuracy(truth: np.ndarray, predicted: np.ndarray) -> float:
    """The mean recall of the classes that occur."""
    return float(np.mean([np.mean(predicted[truth == c] == c) for c in np.unique(truth)]))


def score(votes: np.ndarray, labels: np.ndarray, units: np.ndarray, seed: int = 0) -> Score:
    """Score trials. `votes[t, c]` counts trial t's windows that were called class c.

    `units` gives the same number to the trials of one person. The p-value is the larger of two:
    a t-test across units, and a permutation test that shuffles whole trials' labels. The first
    asks whether the result would hold in new units; the second keeps a few lucky trials, whose
    spread happens to be small, from passing.
    """
    chance = 1 / votes.shape[1]
    value = float(_shuffled_scores(votes, labels[None])[0])
    count = len(np.unique(units))
    # The second term is the move that one more trial, at chance, would cause.
    variance = _FOLD_OVERLAP * _variance(votes, labels, units)
    error = np.sqrt(variance + ((value - chance) / (len(labels) + 1)) ** 2) + 1e-12
    margin = float(stats.t.ppf(0.975, count - 1) * error)
    p_units = float(stats.t.sf((value - chance) / error, count - 1))
    p_trials = _permutation_p(votes, labels, units, value, np.random.default_rng(seed))
    interval = (max(value - margin, 0.0), min(value + margin, 1.0))
    return Score(value, interval, chance, max(p_units, p_trials))


def _variance(votes: np.ndarray, labels: np.ndarray, units: np.ndarray) -> float:
    """The cluster-robust variance of balanced accuracy, from each unit's influence on it."""
    sizes = votes.sum(axis=1)
    hits = votes[np.arange(len(labels)), labels]
    class_sizes = np.bincount(labels, sizes)
    recalls = np.bincount(labels, hits) / class_sizes
    influence = (hits - recalls[labels] * sizes) / class_sizes[labels] / votes.shape[1]
    by_unit = np.bincount(np.unique(units, return_inverse=True)[1], influence)
    return float((by_unit**2).sum() * len(by_unit) / (len(by_unit) - 1))


def _shuffled_scores(votes: np.ndarray, labellings: np.ndarray) -> np.ndarray:
    sizes = votes.sum(axis=1)
    recalls = [
        ((labellings == c) @ votes[:, c]) / np.maximum((labellings == c) @ sizes, 1)
        for c in range(votes.shape[1])
    ]
    return np.mean(recalls, axis=0)


def _permutation_p(
    votes: np.ndarray, labels: np.ndarray, units: np.ndarray, value: float, rng: np.random.Generator
) -> float:
    """Labels move within a unit that has several; units with one label swap theirs whole.

    A small study is exact: its shuffles repeat, and each distinct one is counted once.
    """
    members = [np.flatnonzero(units == unit) for unit in np.unique(units)]
    single = [trials for trials in members if not np.ptp(labels[trials])]
    labellings = np.tile(labels.astype(np.int16), (_SHUFFLES, 1))
    for trials in members:
        labellings[1:, trials] = rng.permuted(labellings[1:, trials], axis=1)
    if single:
        swapped = rng.permuted(labellings[1:, [trials[0] for trials in single]], axis=1)
        labellings[1:, np.concatenate(single)] = swapped.repeat(list(map(len, single)), axis=1)
    distinct = list({row.tobytes(): row for row in labellings}.values())
    as_good = sum(
        int((_shuffled_scores(votes, np.array(distinct[at : at + 500])) >= value - 1e-12).sum())
        for at in range(0, len(distinct), 500)
    )
    return as_good / len(distinct)
