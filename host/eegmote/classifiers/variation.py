"""How features vary: between wearers, between one wearer's trials, and within a trial."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from eegmote.features.layout import Layout


@dataclass(frozen=True)
class Design:
    """Each row's wearer and trial, and what the columns are."""

    wearers: np.ndarray
    trials: np.ndarray
    layout: Layout | None = None


@dataclass(frozen=True)
class Variation:
    """A row of `means` for each class, and three covariances that add up to that of a class."""

    means: np.ndarray
    wearers: np.ndarray
    trials: np.ndarray
    windows: np.ndarray
    trial_count: int

    @classmethod
    def fit(
        cls, z: np.ndarray, y: np.ndarray, weights: np.ndarray, design: Design, pooling: float
    ) -> Self:
        """Moments, with every class weighing the same.

        Wearers and trials are too few to show a covariance. So those two are moved `pooling` of
        the way to their mean over the channels, each of which then adds to the evidence.
        """
        shares = weights / np.bincount(y, weights)[y] / (y.max() + 1)
        _, first, trial_of = np.unique(design.trials, return_index=True, return_inverse=True)
        wearer_of = np.unique(design.wearers[first], return_inverse=True)[1]
        trial_means, trial_shares = _means(z, trial_of, shares)
        means, _ = _means(trial_means, y[first], trial_shares)
        apart = trial_means - means[y[first]]
        offsets, wearer_shares = _means(apart, wearer_of, trial_shares)
        people, count = len(offsets), len(first)
        wearers = _scatter(offsets, wearer_shares) * people / max(people - 1, 1)
        trials = _scatter(apart - offsets[wearer_of], trial_shares)
        trials *= count / max(count - people - len(means) + 1, 1)
        if layout := design.layout:
            wearers += pooling * (layout.pooled(wearers) - wearers)
            trials += pooling * (layout.pooled(trials) - trials)
        windows = _scatter(z - trial_means.astype(z.dtype)[trial_of], shares)
        return cls(means, wearers, trials, windows, count)


def _means(rows: np.ndarray, groups: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each group's weighted mean, and its whole share."""
    totals = np.bincount(groups, shares)
    members = sparse.csr_array((shares / totals[groups], (groups, np.arange(len(rows)))))
    return members.astype(rows.dtype).dot(rows).astype(float), totals


def _scatter(rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
    scaled = rows * np.sqrt(shares).astype(rows.dtype)[:, None]
    return (scaled.T @ scaled).astype(float)
