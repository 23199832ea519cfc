"""Classifiers in which the nearby examples vote: k nearest neighbours, and the PNN."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from eegmote.classifiers.prototypes import Gaussian, PrototypeClassifier
from eegmote.parts import Part
from eegmote_device.kernels.prototypes import TIE_BREAK, VOTE

if TYPE_CHECKING:
    from eegmote.classifiers.graph import Graph

_MOST = 1 << 17  # prototypes, each with a share of at least 1


class _Voters(PrototypeClassifier):
    """The host's side of `eegmote_device.kernels.prototypes.tally`."""

    def _enrol(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray) -> None:
        self.prototypes_ = self._cut(z, y, weights, 2, 4 * len(self.classes_), _MOST)

    def _tally(self, module: str, mass: np.ndarray, floor: float, **settings: Any) -> Part:
        """`floor` is the value, from a prototype of average mass, that every class starts with."""
        labels = self.prototypes_.labels
        scale = min(32767 / mass.max(), (2**22 - _MOST) / np.bincount(labels, mass).max())
        shares = np.maximum(np.rint(mass * scale), 1).astype(np.uint16)
        settings |= {"count": len(mass), "floor": max(1, round(floor * shares.mean() / 256))}
        ends = np.cumsum(np.bincount(labels)).astype(np.int32)
        return Part(module, settings, {**self.prototypes_.arrays(), "shares": shares, "ends": ends})

    def _ballots(self) -> np.ndarray:
        """What a value of 1 at each prototype adds to each class."""
        own = np.eye(len(self.classes_))[self.prototypes_.labels]
        return own * self.stage_.arrays["shares"][:, None] / 256

    def _onnx_scores(self, graph: "Graph", totals: str) -> str:
        return graph.add("Log", graph.add("Add", totals, float(self.stage_.settings["floor"])))


class KNN(_Voters):
    """The `k` nearest examples vote, each with its weight. Ties go to the nearer class."""

    _RANGES: ClassVar = {**_Voters._RANGES, "k": (1, 255)}

    def __init__(self, k: int = 5, max_kb: float = 16) -> None:
        self.k = k
        self.max_kb = max_kb

    def _fit(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, runs: np.ndarray) -> Part:
        self._enrol(z, y, weights)
        mass, labels = self.prototypes_.mass, self.prototypes_.labels
        counts = np.bincount(labels)
        mass = np.where(
            (counts < np.bincount(y))[labels], (np.bincount(labels, mass) / counts)[labels], mass
        )
        k = min(self.k, max(1, len(labels) // len(counts)))
        return self._tally("classifiers.neighbours", mass, VOTE / 2, k=int(k))

    def _onnx(self, graph: "Graph", z: str) -> str:
        k = self.stage_.settings["k"]
        nearest = graph.least(self.prototypes_.onnx_distances(graph, z), k)
        votes = np.array([[VOTE + (TIE_BREAK >> rank)] for rank in range(k)], float)
        ballots = graph.add("Mul", graph.add("Gather", self._ballots(), nearest), votes)
        return self._onnx_scores(graph, graph.add("ReduceSum", ballots, [1], keepdims=0))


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
        self._enrol(z, y, weights)
        self.gaussian_ = Gaussian.of(0.5 / self._chosen("sigma") ** 2, self.prototypes_.width)
        gaussian = [self.gaussian_.gain, self.gaussian_.shift]
        return self._tally("classifiers.parzen", self.prototypes_.mass, 32, gaussian=gaussian)

    def _onnx(self, graph: "Graph", z: str) -> str:
        distances = self.prototypes_.onnx_distances(graph, z)
        beyond = graph.add("Sub", distances, graph.add("ReduceMin", distances, axes=[1]))
        values = self.gaussian_.onnx(graph, beyond)
        return self._onnx_scores(graph, graph.add("MatMul", values, self._ballots() * 32768))
