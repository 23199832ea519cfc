"""Classifiers in which the nearby examples vote: k nearest neighbours, and the PNN."""

import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from eegmote.classifiers.layer import Layer
from eegmote.classifiers.prototypes import Gaussian, PrototypeClassifier
from eegmote.features.parts import Part
from eegmote_device.kernels.prototypes import TIE_BREAK, VOTE

if TYPE_CHECKING:
    from eegmote.classifiers.graph import Graph

_MOST = 65535  # prototypes: what `eegmote_device.kernels.layers.weigh` can sum


class _Voters(PrototypeClassifier):
    """Each prototype has a ballot: what it adds to each class, times its value for a window."""

    def _enrol(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Find the prototypes. Returns ballots that give each one's weight to its own class."""
        classes = len(self.classes_)
        self.prototypes_ = found = self._cut(z, y, weights, 2 * classes, 4 * classes, _MOST)
        return np.eye(classes)[found.labels] * found.mass[:, None]

    def _part(self, module: str, ballots: np.ndarray, floor: float, **settings: Any) -> Part:
        """Every class starts as if an average ballot for it had the value `floor`."""
        ballots = ballots / ballots.sum(axis=1).mean()
        floors = np.full(len(self.classes_), floor)
        self.layer_ = layer = Layer.quantise(ballots.T, floors, 1, 32768, 1 << 14)
        return Part(
            module,
            {**settings, "count": len(ballots), "shift": layer.shift},
            {**self.prototypes_.arrays(), "weights": layer.matrix, "bias": layer.offsets},
        )


class KNN(_Voters):
    """The `k` nearest examples vote, each with its weight. Ties go to the nearer class.

    After a cut, a prototype votes as the windows do that have it among their own 2k nearest. With
    `shrink_k`, k is cut in the same proportion as the examples and serves for both, which suits
    sharply separated classes. Left as None, the trainer chooses.
    """

    _RANGES: ClassVar = {**_Voters._RANGES, "k": (1, 255)}
    _CHOICES: ClassVar = {"shrink_k": (False, True)}

    def __init__(self, k: int = 5, shrink_k: bool | None = None, max_kb: float = 16) -> None:
        self.k = k
        self.shrink_k = shrink_k
        self.max_kb = max_kb

    def _fit(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, runs: np.ndarray) -> Part:
        ballots = self._enrol(z, y, weights)
        count, classes = ballots.shape
        k, reach = int(self.k), 2 * self.k
        if self._chosen("shrink_k"):
            k = reach = math.ceil(k * count / len(y))
        k, reach = min(k, count // classes), min(reach, count // classes)
        if count < len(y):
            own = np.eye(classes)[y] * weights[:, None]
            ballots = np.zeros((count, classes))
            for rows, distances in self.prototypes_.distances(z):
                near = distances <= np.partition(distances, reach - 1)[:, [reach - 1]]
                ballots += near.T @ own[rows]
            ballots *= own.sum(axis=0) / ballots.sum(axis=0)  # which ties may have upset
        return self._part("classifiers.neighbours", ballots, VOTE / 2, k=k)

    def _onnx(self, graph: "Graph", z: str) -> str:
        k = self.stage_.settings["k"]
        nearest = graph.least(self.prototypes_.onnx_distances(graph, z), k)
        votes = np.array([[VOTE + (TIE_BREAK >> rank)] for rank in range(k)], float)
        ballots = graph.add("Mul", graph.add("Gather", self.layer_.weights.T, nearest), votes)
        totals = graph.add("ReduceSum", ballots, [1], keepdims=0)
        return graph.add("Log", graph.add("Add", totals, self.layer_.bias))


class PNN(_Voters):
    """Specht's probabilistic neural network: a Parzen density for each class.

    An example adds exp(-d² / 2σ²), where d is the RMS difference of the standardised features,
    so that a `sigma` means the same for any number of them.
    """

    _RANGES: ClassVar = {**_Voters._RANGES, "sigma": (0.001, 10.0)}
    _CHOICES: ClassVar = {"sigma": (0.4, 0.1)}

    def __init__(self, sigma: float | None = None, max_kb: float = 16) -> None:
        self.sigma = sigma
        self.max_kb = max_kb

    def _fit(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, runs: np.ndarray) -> Part:
        ballots = self._enrol(z, y, weights)
        self.gaussian_ = Gaussian.of(0.5 / self._chosen("sigma") ** 2, self.prototypes_.width)
        gaussian = [self.gaussian_.gain, self.gaussian_.shift]
        return self._part("classifiers.parzen", ballots, 32, gaussian=gaussian)

    def _onnx(self, graph: "Graph", z: str) -> str:
        distances = self.prototypes_.onnx_distances(graph, z)
        beyond = graph.add("Sub", distances, graph.add("ReduceMin", distances, axes=[1]))
        values = graph.add("Mul", self.gaussian_.onnx(graph, beyond), 32768.0)
        return graph.add("Log", self.layer_.onnx(graph, values))
