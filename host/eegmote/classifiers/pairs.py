"""One-against-one: fitting a margin for each pair of classes, and the vote in ONNX."""

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg, optimize

from eegmote.classifiers.base import SCORE_ONE
from eegmote_device.kernels.layers import LEAD

if TYPE_CHECKING:
    from eegmote.classifiers.graph import Graph

# Takes centred inputs, targets of ±1, the rows' shares of the loss, and alpha.
Solver = Callable[[np.ndarray, np.ndarray, np.ndarray, float], tuple[np.ndarray, float]]

_KNEE = 0.05  # the hinge is rounded this far to each side of its corner


def fit_pairs(
    solve: Solver, x: np.ndarray, y: np.ndarray, weights: np.ndarray, alpha: float
) -> tuple[np.ndarray, np.ndarray]:
    """A row of weights and a bias for each pair, learnt from that pair's windows alone."""
    found = []
    for first, second in itertools.combinations(range(y.max() + 1), 2):
        rows = np.flatnonzero((y == first) | (y == second))
        shares = (weights[rows] / len(y)).astype(np.float32)
        own = x[rows]
        own -= (middle := shares @ own / shares.sum())
        targets = np.where(y[rows] == first, 1, -1).astype(np.float32)
        coef, bias = solve(own, targets, shares, alpha)
        found.append([*coef, bias - coef @ middle])
    matrix = np.array(found, float)
    return matrix[:, :-1], matrix[:, -1]


def hinge(
    x: np.ndarray, targets: np.ndarray, shares: np.ndarray, alpha: float
) -> tuple[np.ndarray, float]:
    """The SVM, by L-BFGS on the primal, whose time grows with the windows and not their square."""
    # In this unit the bias curves the loss about as much as a weight does.
    unit = max(float(np.sqrt(shares @ np.einsum("ij,ij->i", x, x) / shares.sum() / 4)), 0.01)

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        coef = point[:-1]
        short = 1 + _KNEE - targets * (x @ coef.astype(np.float32) + point[-1] * unit)
        slope = np.clip(short / (2 * _KNEE), 0, 1)
        pull = shares * slope * targets
        value = shares @ (slope * (short - slope * _KNEE)) + alpha / 2 * coef @ coef
        return value, np.append(alpha * coef - pull.astype(np.float32) @ x, -pull.sum() * unit)

    options = {"maxiter": 150, "ftol": 1e-7 * float(shares.sum()), "gtol": 1e-8}
    point = optimize.minimize(
        loss, np.zeros(x.shape[1] + 1), jac=True, method="L-BFGS-B", options=options
    ).x
    return point[:-1], point[-1] * unit


def least_squares(
    x: np.ndarray, targets: np.ndarray, shares: np.ndarray, alpha: float
) -> tuple[np.ndarray, float]:
    """The LS-SVM, which is one linear system."""
    scaled = x * np.sqrt(shares)[:, None].astype(float)
    gram = scaled.T @ scaled + alpha * np.eye(x.shape[1])
    coef = linalg.solve(gram, (shares * targets) @ x, assume_a="pos")
    return coef, float(shares @ targets / shares.sum())


def onnx_vote(graph: "Graph", margins: str, classes: int) -> str:
    """`eegmote_device.kernels.layers.elect`."""
    pairs = list(itertools.combinations(range(classes), 2))
    duels = np.array([[i for i, pair in enumerate(pairs) if own in pair] for own in range(classes)])
    signs = np.where(np.array(pairs)[duels, 0] == np.arange(classes)[:, None], 1.0, -1.0)
    own = graph.add("Mul", graph.add("Gather", margins, duels, axis=1), signs)
    scores = graph.add("ReduceMin", own, axes=[2], keepdims=0)
    if classes == 2:
        return scores
    votes = graph.add("ReduceSum", graph.add("Sign", own), [2], keepdims=0)
    most = graph.add("Equal", votes, graph.add("ReduceMax", votes, axes=[1]))
    winner = graph.add("ArgMax", graph.add("Where", most, scores, -1e30), axis=1)
    is_winner = graph.add("Equal", winner, np.arange(classes))
    top = graph.add("ReduceMax", scores, axes=[1])
    lifted = graph.add("And", is_winner, graph.add("Less", scores, 0.0))
    return graph.add("Where", lifted, graph.add("Add", top, LEAD / SCORE_ONE), scores)
