"""A network with one hidden layer, and its derivatives over a training set."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

Weights = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Shape:
    """A point is a flat vector of all the weights: first layer, bias, second layer, bias.

    A layer has a matrix for each step of its delay line. With attention, the first layer has a
    second row for each unit, which gives its feedback sum.
    """

    features: int
    hidden: int
    classes: int
    attention: bool = False
    delays: int = 0
    hidden_delays: int = 0

    @cached_property
    def _parts(self) -> list[tuple[int, ...]]:
        sums = self.hidden * (1 + self.attention)
        first = (self.delays + 1, sums, self.features)
        return [
            first,
            (sums,),
            (self.hidden_delays + 1, self.classes, self.hidden),
            (self.classes,),
        ]

    @cached_property
    def _edges(self) -> list[int]:
        return [0, *itertools.accumulate(map(math.prod, self._parts))]

    def split(self, point: np.ndarray) -> Weights:
        places = zip(self._parts, itertools.pairwise(self._edges), strict=True)
        a, b, c, d = (point[start:stop].reshape(part) for part, (start, stop) in places)
        return a, b, c, d

    def start(self, seed: int) -> np.ndarray:
        random = np.random.default_rng(seed)
        point = random.standard_normal(self._edges[-1], np.float32)
        first, bias, second, out_bias = self.split(point)
        first /= np.sqrt(first[:, 0].size)
        first[:, self.hidden :] = bias[self.hidden :] = out_bias[:] = 0
        bias /= 2
        second /= 2 * np.sqrt(second[:, 0].size)
        return point

    def penalised(self) -> np.ndarray:
        """1 for a weight, and 0 for a bias."""
        return np.concatenate([np.full(np.prod(p), len(p) > 1, np.float32) for p in self._parts])


class _DelayLine:
    """Sums a layer over each row's latest steps, without ever laying them side by side.

    Before the start of a row's run, the line holds that run's first row.
    """

    def __init__(self, runs: np.ndarray, delays: int) -> None:
        rows = np.arange(len(runs))
        starts = np.maximum.accumulate(np.where(runs != np.roll(runs, 1), rows, 0))
        steps = np.arange(delays + 1)
        sources = np.maximum(rows[:, None] - steps, starts[:, None]) * len(steps) + steps
        self._steps = len(steps)
        self._gather = sparse.csr_array(
            (np.ones(sources.size, np.float32), (rows.repeat(len(steps)), sources.ravel())),
            shape=(len(rows), sources.size),
        )
        self._scatter = self._gather.T.tocsr()

    def apply(self, x: np.ndarray, layer: np.ndarray) -> np.ndarray:
        sums = x @ layer.reshape(-1, x.shape[1]).T
        return self._gather @ sums.reshape(-1, layer.shape[1]) if self._steps > 1 else sums

    def spread(self, slopes: np.ndarray) -> np.ndarray:
        """Each row's share, for every step, in the slopes of the sums that it went into."""
        return (self._scatter @ slopes).reshape(len(slopes), -1) if self._steps > 1 else slopes


class Batch:
    def __init__(self, shape: Shape, z: np.ndarray, runs: np.ndarray) -> None:
        self.shape = shape
        self.z = z
        self.inputs = _DelayLine(runs, shape.delays)
        self.hidden = _DelayLine(runs, shape.hidden_delays)


class Pass:
    """The `scores` of a batch at one point, and products with their Jacobian."""

    def __init__(self, batch: Batch, point: np.ndarray) -> None:
        self._batch = batch
        first, bias, self._second, out_bias = batch.shape.split(point)
        sums = batch.inputs.apply(batch.z, first) + bias
        if batch.shape.attention:
            units = batch.shape.hidden
            direct, feedback = sums[:, :units], sums[:, units:]
            response = np.tanh(direct)
            gate = (1 + response) / 2
            self._hidden = np.tanh(direct + gate * feedback)
            slope = 1 - self._hidden**2
            self._slopes = np.hstack([slope * (1 + feedback * (1 - response**2) / 2), slope * gate])
        else:
            self._hidden = np.tanh(sums)
            self._slopes = 1 - self._hidden**2
        self.scores = batch.hidden.apply(self._hidden, self._second) + out_bias

    def forward(self, step: np.ndarray) -> np.ndarray:
        """How the scores move with a small step of the point."""
        batch = self._batch
        first, bias, second, out_bias = batch.shape.split(step)
        moved = (batch.inputs.apply(batch.z, first) + bias) * self._slopes
        if batch.shape.attention:
            moved = moved[:, : batch.shape.hidden] + moved[:, batch.shape.hidden :]
        through = batch.hidden.apply(moved, self._second)
        return through + batch.hidden.apply(self._hidden, second) + out_bias

    def backward(self, slopes: np.ndarray) -> np.ndarray:
        """The gradient at the point, given the gradient at the scores."""
        batch, ones = self._batch, np.ones(len(slopes), slopes.dtype)
        spread = batch.hidden.spread(slopes)
        inner = spread @ self._second.reshape(-1, batch.shape.hidden)
        inner = (np.hstack([inner, inner]) if batch.shape.attention else inner) * self._slopes
        first = batch.inputs.spread(inner).T @ batch.z
        parts = [first, ones @ inner, spread.T @ self._hidden, ones @ slopes]
        return np.concatenate([part.ravel() for part in parts])
