"""A network with one hidden layer, and optionally attention feedback or delay lines."""

from eegmote_device.classifiers.layer import Layer
from eegmote_device.kernels.arithmetic import copy
from eegmote_device.kernels.layers import activate, push
from eegmote_device.viper import ptr32, words


class Stage:
    """Each delay line holds the newest step first."""

    def __init__(self, settings: dict, arrays: dict[str, ptr32], z: ptr32, scores: ptr32) -> None:
        self._units = settings["hidden"]
        self._attention = settings["attention"]
        self._inputs = words(len(z) * (settings["delays"] + 1))
        self._hidden = words(self._units * (settings["hidden_delays"] + 1))
        self._first = Layer(arrays["weights"], arrays["bias"], settings["shift"], self._inputs)
        self._second = Layer(
            arrays["out_weights"], arrays["out_bias"], settings["out_shift"], self._hidden
        )
        self._z = z
        self._scores = scores
        self._fresh = 1

    def reset(self) -> None:
        self._fresh = 1

    def run(self) -> None:
        inputs, hidden = self._inputs, self._hidden
        push(inputs, len(inputs), self._z, len(self._z), self._fresh)
        self._first.run()
        sums = self._first.out
        activate(sums, self._units, self._attention)
        push(hidden, len(hidden), sums, self._units, self._fresh)
        self._second.run()
        copy(self._scores, self._second.out, len(self._scores))
        self._fresh = 0
