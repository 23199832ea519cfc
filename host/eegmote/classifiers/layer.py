"""Layers of 16-bit weights."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

if TYPE_CHECKING:
    from eegmote.classifiers.graph import Graph


@dataclass(frozen=True)
class Layer:
    """The arrays of `eegmote_device.kernels.layers.weigh`, and the numbers that they stand for."""

    matrix: np.ndarray
    offsets: np.ndarray
    shift: int
    weights: np.ndarray
    bias: np.ndarray

    @classmethod
    def quantise(
        cls, weights: np.ndarray, bias: np.ndarray, in_one: float, in_max: int, out_one: float
    ) -> Self:
        """`in_one` and `out_one` are the integers that stand for 1; inputs reach `in_max`.

        Weights so large that an output could pass 2**28 are scaled down together.
        """
        weights, bias = weights.astype(float) * out_one / in_one, bias.astype(float) * out_one
        reach = (np.abs(weights).sum(axis=1) * in_max + np.abs(bias)).max()
        largest = max(np.abs(weights).max(), 1e-30)
        scale = min(1, 2**28 / max(reach, 1), 32767 / largest)
        shift = int(np.clip(np.log2(32767 / (largest * scale)), 0, 40))
        whole, offsets = np.rint(weights * scale * 2.0**shift), np.rint(bias * scale)
        return cls(
            (whole + 32768).astype(np.uint16),
            offsets.astype(np.int32),
            shift,
            whole / 2.0**shift * in_one / out_one,
            (offsets - 0.5) / out_one,  # the device's shift rounds down
        )

    def onnx(self, graph: "Graph", x: str) -> str:
        return graph.add("Gemm", x, self.weights, self.bias, transB=1)
