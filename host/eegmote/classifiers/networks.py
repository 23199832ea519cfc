"""Networks with one hidden layer: plain, with attention feedback, and with delay lines."""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from eegmote.classifiers.backprop import Batch, Shape
from eegmote.classifiers.base import SCORE_ONE, Classifier
from eegmote.classifiers.layer import Layer
from eegmote.classifiers.scaling import Z_ONE
from eegmote.classifiers.solvers import SOLVERS, Objective
from eegmote.features.parts import Part
from eegmote.support.errors import EegmoteError
from eegmote_device.kernels.layers import FEEDBACK_MAX, UNIT_BITS
from eegmote_device.kernels.scoring import Z_MAX

if TYPE_CHECKING:
    from eegmote.classifiers.graph import Graph

_UNIT_ONE = 1 << UNIT_BITS
_MOST_INPUTS = 65535  # what `eegmote_device.kernels.layers.weigh` can sum


class MLP(Classifier):
    """`hidden` tanh units, trained by Levenberg-Marquardt ("lm") or gradient descent ("gd").

    `alpha` weighs half the sum of the squared weights against the mean log loss. `point_` holds
    the weights before quantising.
    """

    _RANGES: ClassVar = {"hidden": (1, 256), "alpha": (0.0, 100.0), "seed": (0, 2**63)}
    _CHOICES: ClassVar = {"alpha": (0.03, 0.001)}

    def __init__(
        self, hidden: int = 8, solver: str = "lm", alpha: float | None = None, seed: int = 0
    ) -> None:
        self.hidden = hidden
        self.solver = solver
        self.alpha = alpha
        self.seed = seed

    def check(self) -> None:
        super().check()
        if self.solver not in list(SOLVERS):
            raise EegmoteError(
                f"There is no solver {self.solver!r}. Use lm (Levenberg-Marquardt) or gd "
                "(gradient descent)."
            )

    def _shape(self) -> Shape:
        return Shape(self.n_features_in_, int(self.hidden), len(self.classes_))

    def _fit(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, runs: np.ndarray) -> Part:
        self.shape_ = shape = self._shape()
        if shape.features * (shape.delays + 1) > _MOST_INPUTS:
            raise EegmoteError(
                f"{shape.features} features with {shape.delays} delays make more than "
                f"{_MOST_INPUTS} inputs. Use fewer delays or channels."
            )
        objective = Objective(Batch(shape, z, runs), y, weights, self._chosen("alpha"))
        self.point_ = SOLVERS[self.solver](objective, shape.start(self.seed))
        weights, bias, out_weights, out_bias = shape.split(self.point_)
        first = Layer.quantise(np.hstack([*weights]), bias, Z_ONE, Z_MAX, _UNIT_ONE)
        second = Layer.quantise(
            np.hstack([*out_weights]), out_bias, _UNIT_ONE, _UNIT_ONE, SCORE_ONE
        )
        self.layers_ = first, second
        settings = {
            "hidden": shape.hidden,
            "attention": int(shape.attention),
            "delays": shape.delays,
            "hidden_delays": shape.hidden_delays,
            "shift": first.shift,
            "out_shift": second.shift,
        }
        arrays = {
            "weights": first.matrix,
            "bias": first.offsets,
            "out_weights": second.matrix,
            "out_bias": second.offsets,
        }
        return Part("classifiers.network", settings, arrays)

    def _onnx_hidden(self, graph: "Graph", z: str) -> str:
        return graph.add("Tanh", self.layers_[0].onnx(graph, z))

    def _onnx(self, graph: "Graph", z: str) -> str:
        return self.layers_[1].onnx(graph, self._onnx_hidden(graph, z))


class Attention(MLP):
    """An MLP in which each unit's first response h feeds back to scale its own inputs.

    Unit i gives f(Σ w_ij x_j (1 + A_ij h_i)), as in Islam 2016. The products w_ij A_ij are learnt
    and stored as a second row of weights.
    """

    def _shape(self) -> Shape:
        return replace(super()._shape(), attention=True)

    def _onnx_hidden(self, graph: "Graph", z: str) -> str:
        sums, units = self.layers_[0].onnx(graph, z), self.shape_.hidden
        direct = graph.add("Slice", sums, [0], [units], [1])
        feedback = graph.add("Slice", sums, [units], [2 * units], [1])
        feedback = graph.add("Clip", feedback, -FEEDBACK_MAX / _UNIT_ONE, FEEDBACK_MAX / _UNIT_ONE)
        gate = graph.add("Sigmoid", graph.add("Mul", direct, 2.0))
        return graph.add("Tanh", graph.add("Add", direct, graph.add("Mul", gate, feedback)))


class TDNN(MLP):
    """An MLP that also sees `delays` earlier windows, and `hidden_delays` earlier hidden layers.

    The lines start anew with each of the `runs`, filled with its first window. Without `runs`,
    every row stands alone.
    """

    _RANGES: ClassVar = {**MLP._RANGES, "delays": (0, 32), "hidden_delays": (0, 32)}

    def __init__(
        self,
        hidden: int = 8,
        solver: str = "lm",
        alpha: float | None = None,
        seed: int = 0,
        delays: int = 2,
        hidden_delays: int = 2,
    ) -> None:
        super().__init__(hidden, solver, alpha, seed)
        self.delays = delays
        self.hidden_delays = hidden_delays

    @property
    def windows_seen(self) -> int:
        return self.delays + self.hidden_delays + 1

    def _shape(self) -> Shape:
        delays, hidden_delays = int(self.delays), int(self.hidden_delays)
        return replace(super()._shape(), delays=delays, hidden_delays=hidden_delays)

    def _onnx_hidden(self, graph: "Graph", z: str) -> str:
        width, steps = self.shape_.features, self.shape_.delays + 1
        lines = [
            graph.add("Slice", z, [back * width], [(back + steps) * width], [1])
            for back in range(self.shape_.hidden_delays + 1)
        ]
        return graph.add("Concat", *(MLP._onnx_hidden(self, graph, x) for x in lines), axis=1)
