"""Support vector machines, all one-against-one."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import linalg

from eegmote.classifiers import pairs
from eegmote.classifiers.base import SCORE_ONE, Classifier
from eegmote.classifiers.layer import Layer
from eegmote.classifiers.prototypes import Gaussian, PrototypeClassifier, squared_distances
from eegmote.classifiers.scaling import Z_ONE
from eegmote.features.parts import Part
from eegmote_device.kernels.scoring import Z_MAX

if TYPE_CHECKING:
    from eegmote.classifiers.graph import Graph

_ALPHA_RANGE = (1e-8, 100.0)
_MOST = 2048  # prototypes, which bounds the time of a fit
_NOVELTY = 0.002  # a prototype that the others explain more closely than this is dropped


class SVM(Classifier):
    """A linear SVM for each pair of classes, with C = 1 / (alpha * windows), and a vote."""

    _RANGES: ClassVar = {"alpha": _ALPHA_RANGE}
    _CHOICES: ClassVar = {"alpha": (0.1, 0.003)}

    def __init__(self, alpha: float | None = None) -> None:
        self.alpha = alpha

    def _fit(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, runs: np.ndarray) -> Part:
        found = pairs.fit_pairs(pairs.hinge, z, y, weights, self._chosen("alpha"))
        self.layer_ = layer = Layer.quantise(*found, Z_ONE, Z_MAX, SCORE_ONE)
        arrays = {"weights": layer.matrix, "bias": layer.offsets}
        return Part("classifiers.pairs", {"shift": layer.shift}, arrays)

    def _onnx(self, graph: "Graph", z: str) -> str:
        return pairs.onnx_vote(graph, self.layer_.onnx(graph, z), len(self.classes_))


class _KernelMachine(PrototypeClassifier):
    """Every window is learnt from, but only the prototypes carry weights (Nyström's method)."""

    _RANGES: ClassVar = {
        **PrototypeClassifier._RANGES,
        "alpha": _ALPHA_RANGE,
        "gamma": (0.01, 1000.0),
    }
    _solver: ClassVar[staticmethod]

    def __init__(self, alpha: float | None = None, gamma: float = 1.0, max_kb: float = 16) -> None:
        self.alpha = alpha
        self.gamma = gamma
        self.max_kb = max_kb

    def _fit(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, runs: np.ndarray) -> Part:
        duels = len(self.classes_) * (len(self.classes_) - 1) // 2
        found = self._cut(z, y, weights, 2 * duels, 4 * duels, _MOST)
        self.gaussian_ = gaussian = Gaussian.of(self.gamma, found.width)
        # Pivoted Cholesky drops near copies, whose weights would be huge and cancel.
        gram = np.exp(-gaussian.rate * squared_distances(found.codes, found.codes).astype(float))
        factor, order, rank, _ = linalg.lapack.dpstrf(gram, tol=_NOVELTY)
        self.prototypes_ = found = found.take(order[:rank] - 1)
        whiten = linalg.solve_triangular(factor[:rank, :rank], np.eye(rank))
        x = np.empty((len(z), rank), np.float32)
        for rows, distances in found.distances(z):
            x[rows] = np.exp(-gaussian.rate * distances) @ whiten.astype(np.float32)
        coef, bias = pairs.fit_pairs(self._solver, x, y, weights, self._chosen("alpha"))
        self.layer_ = layer = Layer.quantise(coef @ whiten.T, bias, 32768, 32768, SCORE_ONE)
        return Part(
            "classifiers.rbf",
            {"count": int(rank), "gaussian": [gaussian.gain, gaussian.shift], "shift": layer.shift},
            {**found.arrays(), "weights": layer.matrix, "bias": layer.offsets},
        )

    def _onnx(self, graph: "Graph", z: str) -> str:
        values = self.gaussian_.onnx(graph, self.prototypes_.onnx_distances(graph, z))
        return pairs.onnx_vote(graph, self.layer_.onnx(graph, values), len(self.classes_))


class KernelSVM(_KernelMachine):
    """The SVM with the kernel exp(-gamma * d²), where d is the features' RMS difference.

    A `gamma` of 1 is scikit-learn's "scale", and C = 1 / (alpha * windows).
    """

    _CHOICES: ClassVar = {"alpha": (0.005, 0.0002)}
    _solver = staticmethod(pairs.hinge)


class LSSVM(_KernelMachine):
    """Suykens's least-squares SVM, with the kernel and parameters of `KernelSVM`."""

    _CHOICES: ClassVar = {"alpha": (0.01, 0.0002)}
    _solver = staticmethod(pairs.least_squares)
