"""Levenberg-Marquardt and gradient descent, on a network's weighted log loss."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from eegmote.classifiers.backprop import Batch, Pass

_LM_STEPS = 25
_CG_STEPS = 8
_GD_STEPS = 250
_MOMENTUM = 0.9
_SETTLED = 2e-4  # a gain in loss, over one step of LM or ten of descent, that ends the search


class Objective:
    """The mean log loss, plus alpha / 2 times the sum of the squared weights."""

    def __init__(self, batch: Batch, y: np.ndarray, weights: np.ndarray, alpha: float) -> None:
        self.batch = batch
        # A row a class, because NumPy sums slowly along a short last axis.
        self.targets = (y == np.arange(batch.shape.classes)[:, None]).astype(np.float32)
        self.shares = (weights / weights.sum()).astype(np.float32)
        self.penalty = batch.shape.penalised() * np.float32(alpha)


class _Place:
    """The objective at one point."""

    def __init__(self, objective: Objective, point: np.ndarray) -> None:
        self.point = point
        self._objective = objective
        self._pass = Pass(objective.batch, point)
        scores = np.ascontiguousarray(self._pass.scores.T)
        scores -= scores.max(axis=0)
        odds = np.exp(scores)
        totals = odds.sum(axis=0)
        self._probabilities = odds / totals
        losses = np.log(totals) - (scores * objective.targets).sum(axis=0)
        self.loss = float(objective.shares @ losses + point @ (objective.penalty * point) / 2)

    def gradient(self) -> np.ndarray:
        errors = (self._probabilities - self._objective.targets) * self._objective.shares
        return self._pass.backward(errors.T) + self._objective.penalty * self.point

    def curvature(self, step: np.ndarray) -> np.ndarray:
        """The Gauss-Newton matrix times a step."""
        moved = self._probabilities * np.ascontiguousarray(self._pass.forward(step).T)
        moved -= self._probabilities * moved.sum(axis=0)
        moved *= self._objective.shares
        return self._pass.backward(moved.T) + self._objective.penalty * step

    def damped_step(self, gradient: np.ndarray, damping: float) -> np.ndarray:
        matrix = LinearOperator(
            (len(gradient), len(gradient)),
            lambda step: self.curvature(step) + damping * step,
            dtype=np.float32,
        )
        return cg(matrix, -gradient, rtol=0.1, maxiter=_CG_STEPS)[0]


def levenberg_marquardt(objective: Objective, point: np.ndarray) -> np.ndarray:
    """Conjugate gradients solve each damped step, so the Jacobian is never held in memory."""
    here, damping = _Place(objective, point), 0.1
    gradient = here.gradient()
    for _ in range(_LM_STEPS):
        step = here.damped_step(gradient, damping)
        promised = float(damping * step @ step - gradient @ step) / 2
        there = _Place(objective, here.point + step)
        gain = here.loss - there.loss
        if gain > 0:
            here, gradient = there, there.gradient()
        if 0 <= gain < _SETTLED and damping < 0.01:
            break
        damping *= 0.25 if gain > 0.75 * promised else 1 if gain > 0.25 * promised else 4
    return here.point


def gradient_descent(objective: Objective, point: np.ndarray) -> np.ndarray:
    """With momentum, and a rate that grows while the loss falls and is cut when it rises."""
    here, rate = _Place(objective, point), 0.1
    gradient, velocity = here.gradient(), np.zeros_like(point)
    losses = [here.loss]
    for _ in range(_GD_STEPS):
        velocity = _MOMENTUM * velocity - rate * gradient
        there = _Place(objective, here.point + velocity)
        if there.loss < here.loss:
            here, gradient, rate = there, there.gradient(), rate * 1.05
            losses.append(here.loss)
        else:
            velocity, rate = np.zeros_like(point), rate * 0.7
        if len(losses) > 40 and losses[-11] - losses[-1] < _SETTLED:
            break
    return here.point


SOLVERS = {"lm": levenberg_marquardt, "gd": gradient_descent}
