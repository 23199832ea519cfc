"""The classifiers' matrix work on ulab. It runs on NumPy too.

With 64-bit floats the results are the integer kernels' own. A board's 32-bit floats differ from
them in the last few bits. The 8-bit and 16-bit matrices are used in place, without a copy.
"""

from eegmote_device.viper import ptr32

try:
    from ulab import numpy as np
except ImportError:
    import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FLOAT = getattr(np, "float", float)


def _floats(values: ptr32) -> "Any":
    return np.array(values, dtype=_FLOAT)


def _store(out: ptr32, values: "Any") -> None:
    for i, value in enumerate(np.floor(values)):
        out[i] = int(value)


class Affine:
    """The twin of `kernels.scoring.affine`. ulab has no 32-bit integers, so it keeps a copy."""

    def __init__(self, out: ptr32, matrix: ptr32, x: ptr32, shift: int) -> None:
        whole = _floats(matrix).reshape((len(out), len(x) + 1))
        whole *= 0.5**shift
        self._weights = whole[:, : len(x)]
        self._bias = whole[:, len(x)]
        self._out = out
        self._x = x

    def run(self) -> None:
        _store(self._out, np.dot(self._weights, _floats(self._x)) + self._bias)


class Layer:
    """The twin of `kernels.layers.weigh`."""

    def __init__(self, out: ptr32, weights: ptr32, bias: ptr32, x: ptr32, shift: int) -> None:
        self._weights = np.frombuffer(weights, dtype=np.uint16).reshape((len(out), len(x)))
        self._bias = _floats(bias)
        self._scale = 0.5**shift
        self._out = out
        self._x = x

    def run(self) -> None:
        x = _floats(self._x)
        sums = np.dot(self._weights, x) - 32768.0 * sum(self._x)  # ulab's sum is not exact
        _store(self._out, sums * self._scale + self._bias)


class Distances:
    """The twin of `kernels.prototypes.distances`. Centring keeps the sums small."""

    def __init__(self, out: ptr32, prototypes: ptr32, codes: ptr32) -> None:
        self._prototypes = np.frombuffer(prototypes, dtype=np.uint8).reshape((len(out), len(codes)))
        self._norms = np.zeros(len(out), dtype=_FLOAT)
        for i in range(len(out)):
            row = _floats(self._prototypes[i]) - 128.0
            self._norms[i] = np.dot(row, row)
        self._out = out
        self._codes = codes

    def run(self) -> None:
        x = _floats(self._codes) - 128.0
        products = np.dot(self._prototypes, x) - 128.0 * (sum(self._codes) - 128 * len(x))
        _store(self._out, np.maximum(self._norms - products * 2.0 + np.dot(x, x), 0.0))
