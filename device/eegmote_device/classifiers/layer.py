"""A layer of 16-bit weights."""

from eegmote_device.classifiers.engine import on_ulab
from eegmote_device.kernels.layers import weigh
from eegmote_device.viper import ptr32, words


class Layer:
    """`run()` reads `x`, and fills `out` with ((weights - 32768) @ x >> shift) + bias."""

    def __init__(self, weights: ptr32, bias: ptr32, shift: int, x: ptr32) -> None:
        self.out = words(len(bias))
        self._weights = weights
        self._bias = bias
        self._shape = len(x) << 8 | shift
        self._x = x
        ulab = on_ulab()
        self._twin = ulab.Layer(self.out, weights, bias, x, shift) if ulab else None

    def run(self) -> None:
        if self._twin:
            self._twin.run()
        else:
            weigh(self.out, len(self.out), self._weights, self._bias, self._x, self._shape)
