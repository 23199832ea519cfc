"""Logistic regression."""

import warnings
from typing import ClassVar

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

from eegmote.classifiers.linear import LinearClassifier


class Logistic(LinearClassifier):
    """scikit-learn's multinomial logistic regression, with C = 1 / (alpha * windows)."""

    _RANGES: ClassVar = {"alpha": (1e-8, 100.0)}
    _CHOICES: ClassVar = {"alpha": (0.1, 0.002)}

    def __init__(self, alpha: float | None = None) -> None:
        self.alpha = alpha

    def _solve(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        solver = LogisticRegression(C=1 / (self._chosen("alpha") * len(y)), max_iter=300)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early only regularises
            solver.fit(z, y, weights)
        coef, intercept = solver.coef_.astype(float), solver.intercept_.astype(float)
        if len(self.classes_) == 2:
            return np.vstack([-coef, coef]) / 2, np.hstack([-intercept, intercept]) / 2
        return coef, intercept
