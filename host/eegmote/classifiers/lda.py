"""Linear discriminant analysis with shrinkage."""

from typing import ClassVar

import numpy as np
from scipy import linalg

from eegmote.classifiers.linear import LinearClassifier


class LDA(LinearClassifier):
    """scikit-learn's shrinkage LDA with equal priors, extended to weighted windows.

    `shrinkage`, from 0 to 1, pulls the covariance towards a sphere. Left as None, the trainer
    chooses it on held-out people or trials: Ledoit-Wolf takes windows for independent, and so
    shrinks too little. The sphere is stretched along the features' nuisances, whose size a few
    wearers can't show.
    """

    _RANGES: ClassVar = {"shrinkage": (0.0, 1.0)}
    _CHOICES: ClassVar = {"shrinkage": (0.7, 0.1)}

    def __init__(self, shrinkage: float | None = None) -> None:
        self.shrinkage = shrinkage

    def _solve(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        shrinkage = self._chosen("shrinkage")
        width = z.shape[1]
        means = np.zeros((len(self.classes_), width))
        covariance = np.zeros((width, width))
        for index, mean in enumerate(means):
            rows = z[y == index].astype(float)
            share = weights[y == index] / weights[y == index].sum()
            mean[:] = share @ rows
            rows -= mean
            rows *= np.sqrt(share / len(means))[:, None]
            covariance += rows.T @ rows
        sphere = shrinkage * np.trace(covariance) / width + 1e-6
        covariance = (1 - shrinkage) * covariance + sphere * np.eye(width)
        covariance += shrinkage * self.nuisances_.T @ self.nuisances_
        means -= (middle := means.mean(axis=0))
        coef = linalg.solve(covariance, means.T, assume_a="pos").T
        return coef, -(coef * (means / 2 + middle)).sum(axis=1)
