"""Quantised matrices, and the base of the classifiers that are one weighted sum a class."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from eegmote.classifiers.base import SCORE_ONE, Classifier
from eegmote.classifiers.scaling import Z_ONE
from eegmote.features.parts import Part
from eegmote_device.kernels.scoring import Z_MAX

if TYPE_CHECKING:
    from eegmote.classifiers.graph import Graph


@dataclass(frozen=True)
class Affine:
    """The matrix and shift of `eegmote_device.kernels.scoring.affine`, and what they stand for."""

    matrix: np.ndarray
    shift: int
    weights: np.ndarray
    bias: np.ndarray

    @classmethod
    def quantise(
        cls, weights: np.ndarray, bias: np.ndarray, in_one: float, in_max: int, out_one: float
    ) -> Self:
        """Keep all the bits that 32-bit sums allow, for integer inputs up to `in_max`.

        `in_one` and `out_one` are the integers that stand for 1. Weights so large that an output
        could pass 2**29 are scaled down together.
        """
        matrix = np.column_stack([weights / in_one, bias]) * out_one
        reach = max(float((np.abs(matrix) @ [*[in_max] * weights.shape[1], 1]).max()), 1.0)
        matrix *= min(1, 2**28 / reach)
        shift = int(np.clip(np.log2(2**30 / reach), 2, 24))
        whole = np.rint(matrix * 2**shift)
        meant = whole / 2**shift / out_one
        return cls(whole.astype(np.int32), shift, meant[:, :-1] * in_one, meant[:, -1])

    @classmethod
    def of(cls, matrix: np.ndarray, shift: int) -> Self:
        """From a linear classifier's integers."""
        meant = matrix / 2**shift / SCORE_ONE
        return cls(matrix, shift, meant[:, :-1] * Z_ONE, meant[:, -1])

    def onnx(self, graph: "Graph", x: str) -> str:
        return graph.add("Gemm", x, self.weights, self.bias, transB=1)


class LinearClassifier(Classifier):
    """A subclass gives `_solve`. `coef_` and `intercept_` apply to standardised features."""

    def _solve(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Weights of shape (classes, features), and a bias for each class."""
        raise NotImplementedError

    def _fit(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, runs: np.ndarray) -> Part:
        return self.stage_of(Affine.quantise(*self._solve(z, y, weights), Z_ONE, Z_MAX, SCORE_ONE))

    def stage_of(self, affine: Affine) -> Part:
        """Take on these weights, and return their device stage."""
        self.affine_ = affine
        self.coef_, self.intercept_ = self.affine_.weights, self.affine_.bias
        settings = {"shift": self.affine_.shift}
        return Part("classifiers.linear", settings, {"weights": self.affine_.matrix})

    def _onnx(self, graph: "Graph", z: str) -> str:
        return self.affine_.onnx(graph, z)
