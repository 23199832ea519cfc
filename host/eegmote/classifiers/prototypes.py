"""Stored examples, a byte a feature, cut to prototypes where they would not fit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from scipy import sparse

from eegmote.classifiers.base import Classifier
from eegmote.classifiers.scaling import Z_ONE
from eegmote.support.errors import EegmoteError
from eegmote_device.kernels.prototypes import CODE_SHIFT

if TYPE_CHECKING:
    from eegmote.classifiers.graph import Graph

CODE_ONE = Z_ONE >> CODE_SHIFT  # a code's steps in one deviation
_SETTINGS_BYTES = 480  # at most, for a classifier's own share of the JSON in model.bin
_FEWEST = 8  # prototypes a class, below which features are given up instead
_ROUNDS = 6
_SAMPLE = 24  # windows a prototype, at most, that place the prototypes


@dataclass(frozen=True)
class Prototypes:
    """`codes` are centred on zero. `columns` of None means every feature.

    A prototype stands for windows that weigh `mass` together. The classes are interleaved, so that
    equal distances favour none.
    """

    codes: np.ndarray
    labels: np.ndarray
    mass: np.ndarray
    columns: np.ndarray | None

    @classmethod
    def cut(cls, z: np.ndarray, y: np.ndarray, weights: np.ndarray, count: int, width: int) -> Self:
        """At most `count` prototypes, of the `width` features that tell the classes apart best."""
        columns = _best_columns(z, y, weights, width) if width < z.shape[1] else None
        counts = _share_out(count, np.bincount(y))
        found = [
            _cluster(_encode(z[y == label], columns), weights[y == label], own)
            for label, own in enumerate(counts)
        ]
        codes, mass = map(np.concatenate, zip(*found, strict=True))
        labels = np.repeat(np.arange(len(found)), [len(own[0]) for own in found])
        return cls(codes, labels, mass, columns).take(np.argsort(_scattered(len(codes))))

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(self.codes[rows], self.labels[rows], self.mass[rows], self.columns)

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    def arrays(self) -> dict[str, np.ndarray]:
        picked = {} if self.columns is None else {"columns": self.columns.astype(np.uint16)}
        return {"prototypes": (self.codes + 128).astype(np.uint8), **picked}

    def distances(self, z: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Blocks of rows, and their squared distances in a code's steps."""
        for rows in _blocks(len(z), len(self.codes)):
            yield rows, squared_distances(_encode(z[rows], self.columns), self.codes)

    def onnx_distances(self, graph: "Graph", z: str) -> str:
        if self.columns is not None:
            z = graph.add("Gather", z, self.columns, axis=1)
        codes = graph.add("Floor", graph.add("Mul", z, float(CODE_ONE)))
        norms = (self.codes.astype(float) ** 2).sum(axis=1)
        partial = graph.add("Gemm", codes, self.codes, norms, alpha=-2.0, transB=1)
        return graph.add("Add", partial, graph.add("ReduceSumSquare", codes, axes=[1]))


class PrototypeClassifier(Classifier):
    """A classifier that stores examples, within `max_kb`."""

    _RANGES: ClassVar = {"max_kb": (0.001, 1e6)}
    max_kb: float

    def _cut(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, each: int, once: int, most: int
    ) -> Prototypes:
        """The subclass's own arrays take `once` bytes, and `each` for every prototype."""
        width, classes = z.shape[1], len(self.classes_)
        once += 8 * width  # centre and scale
        room = int(self.max_kb * 1000) - once
        beside = self.other_bytes_ + _SETTINGS_BYTES
        for budget in (room - beside, room):
            if plan := _plan(budget, each, width, classes, min(len(y), most)):
                return Prototypes.cut(z, y, weights, *plan)
        needed = once + beside + min(len(y), _FEWEST * classes) * (width + each)
        raise EegmoteError(
            f"{type(self).__name__} with {width} features and {classes} classes can't be cut to "
            f"{self.max_kb:g} kB. Raise --max-kb to {math.ceil(needed / 1000)}, or use fewer "
            "channels."
        )


@dataclass(frozen=True)
class Gaussian:
    """The settings of `eegmote_device.kernels.prototypes.gaussian`: exp(-rate * distance)."""

    gain: int
    shift: int

    @classmethod
    def of(cls, gamma: float, width: int) -> Self:
        """exp(-gamma * the mean squared difference, in deviations)."""
        gain = gamma / width / CODE_ONE**2 / math.log(2) * 2**26
        shift = max(0, 10 - math.floor(math.log2(gain)))
        return cls(min(round(gain * 2**shift), 1 << 29), shift)

    @property
    def rate(self) -> float:
        return self.gain / 2 ** (26 + self.shift) * math.log(2)

    def onnx(self, graph: "Graph", distances: str) -> str:
        return graph.add("Exp", graph.add("Mul", distances, -self.rate))


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Sums of whole codes are exact in 32-bit floats, so no order of summing can change them."""
    found = a @ (-2 * b.T)
    found += np.einsum("ij,ij->i", b, b)
    found += np.einsum("ij,ij->i", a, a)[:, None]
    return np.maximum(found, 0, out=found)


def _plan(budget: int, each: int, width: int, classes: int, most: int) -> tuple[int, int] | None:
    """How many prototypes, of how many features, fit the budget."""
    per_class = _FEWEST
    while per_class:
        count = min(per_class * classes, most)
        if count * (width + each) <= budget:
            return min(budget // (width + each), most), width
        columns = (budget - count * each) // (count + 2)  # two bytes name a column
        if columns >= per_class:
            return count, columns
        per_class //= 2
    return None


def _encode(z: np.ndarray, columns: np.ndarray | None) -> np.ndarray:
    codes = (z if columns is None else z[:, columns]) * np.float32(CODE_ONE)
    return np.floor(codes, out=codes)


def _best_columns(z: np.ndarray, y: np.ndarray, weights: np.ndarray, width: int) -> np.ndarray:
    """Those whose class means lie furthest apart."""
    totals = np.bincount(y, weights)
    means = _means(z, y, weights, len(totals))
    return np.sort(np.argsort(-(totals @ means**2), kind="stable")[:width])


def _means(x: np.ndarray, group: np.ndarray, weights: np.ndarray, groups: int) -> np.ndarray:
    shares = (weights / np.bincount(group, weights)[group]).astype(np.float32)
    return sparse.csr_array((shares, (group, np.arange(len(x)))), (groups, len(x))) @ x


def _share_out(count: int, sizes: np.ndarray) -> np.ndarray:
    """Prototypes for each class, in proportion to its windows, and a few for the rarest.

    The mean of many windows is nearer to everything than the mean of a few, so a class that was
    cut harder than the others would win too often.
    """
    if count >= sizes.sum():
        return sizes
    counts = np.minimum(sizes, max(1, count // (4 * len(sizes))))
    for _ in range(count - counts.sum()):
        counts[np.argmax(sizes / counts)] += 1
    return counts


def _blocks(rows: int, columns: int) -> list[slice]:
    step = max(1, (1 << 20) // columns)
    return [slice(start, start + step) for start in range(0, rows, step)]


def _scattered(count: int) -> np.ndarray:
    """Numbers between 0 and 1 that serve as random ones, but are spread evenly and need no seed."""
    return np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1


def _spaced(weights: np.ndarray, count: int) -> np.ndarray:
    """`count` different rows, spread through the data, and likelier where they weigh more."""
    if count >= len(weights):
        return np.arange(len(weights))
    return np.sort(np.argsort(-np.log(_scattered(len(weights))) / weights, kind="stable")[:count])


def _cluster(codes: np.ndarray, weights: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
    """Weighted k-means, with centres on whole codes. Returns the centres and their weights."""
    if count >= len(codes):
        return codes, weights
    total = weights.sum()
    sample = _spaced(np.ones(len(codes)), max(count * _SAMPLE, 4096))
    codes, weights = codes[sample], weights[sample]
    centres = codes[_spaced(weights, count)]
    for _ in range(_ROUNDS):
        blocks = (squared_distances(codes[rows], centres) for rows in _blocks(len(codes), count))
        nearest = np.concatenate([block.argmin(axis=1) for block in blocks])
        used, nearest = np.unique(nearest, return_inverse=True)
        centres = np.rint(_means(codes, nearest, weights, len(used)))
    mass = np.bincount(nearest, weights)
    return centres, mass * total / mass.sum()
