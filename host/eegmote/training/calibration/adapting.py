"""Calibrating a classifier that has learnt nothing of how wearers differ.

`eegmote_device.wearer` calibrates those that have. Features are the device's integers.
"""

import copy
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from eegmote.classifiers import Classifier
from eegmote.classifiers.linear import LinearClassifier

# The precision of the prior that holds a refitted weight to its trained value, in windows.
_PRIOR_WINDOWS = 2.5


def from_baseline(classifier: Classifier, baseline: np.ndarray, features: np.ndarray) -> Classifier:
    """Move the centre by as much as the wearer at rest differs from a typical one, `baseline`.

    This is the sum that the board does, to the bit.
    """
    mean = features.sum(axis=0, dtype=np.int64) // len(features)
    return _with_centre(classifier, classifier.scaler_.centre + mean - baseline)


def from_trials(
    classifier: Classifier, class_means: np.ndarray, features: np.ndarray, labels: np.ndarray
) -> Classifier:
    """Move the centre by the classes' mean difference. With every class, refit a linear model."""
    present = np.unique(labels)
    differences = [features[labels == c].mean(axis=0) - class_means[c] for c in present]
    moved = _with_centre(classifier, classifier.scaler_.centre + np.mean(differences, axis=0))
    if isinstance(moved, LinearClassifier) and len(present) == len(class_means):
        return _refitted(moved, features, labels)
    return moved


def _with_centre(classifier: Classifier, centre: np.ndarray) -> Classifier:
    moved, limit = copy.copy(classifier), 2**29 - 1
    held = np.rint(centre).clip(-limit, limit).astype(np.int32)
    moved.scaler_ = replace(classifier.scaler_, centre=held)
    return moved


class Weights(LinearClassifier):
    """A linear classifier whose weights are given, not learnt."""

    def __init__(self, coef: np.ndarray, intercept: np.ndarray) -> None:
        self.coef = coef
        self.intercept = intercept

    def _solve(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        return self.coef, self.intercept

    def like(self, other: Classifier) -> "Weights":
        """Quantise, and take over another classifier's classes and scaling."""
        self.classes_, self.scaler_, self.sharpness_ = other.classes_, other.scaler_, 1.0
        self.typical_ = other.typical_
        nothing = np.empty(0)
        self.stage_ = self._fit(nothing, nothing, nothing, nothing)
        return self


def _refitted(classifier: LinearClassifier, features: np.ndarray, labels: np.ndarray) -> Classifier:
    """Logistic regression on the wearer's windows, with the trained weights as its prior."""
    prior = np.c_[classifier.coef_, classifier.intercept_] * classifier.sharpness_
    z = classifier.scaler_.apply(features)
    inputs = np.c_[z, np.ones(len(z))] * classifier.familiarity(features)[:, None]
    truth = np.eye(len(prior))[labels]
    weights = len(labels) / len(prior) / np.bincount(labels)[labels]
    precision = _PRIOR_WINDOWS * np.sqrt(z.shape[1])

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        change = flat.reshape(prior.shape)
        logs = special.log_softmax(inputs @ (prior + change).T, axis=1)
        slope = ((np.exp(logs) - truth) * weights[:, None]).T @ inputs + precision * change
        return -weights @ (logs * truth).sum(axis=1) + precision * flat @ flat / 2, slope.ravel()

    found = optimize.minimize(cost, np.zeros(prior.size), jac=True, method="L-BFGS-B")
    matrix = prior + found.x.reshape(prior.shape)
    return Weights(matrix[:, :-1], matrix[:, -1]).like(classifier)
