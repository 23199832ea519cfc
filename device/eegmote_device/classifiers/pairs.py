"""One-against-one: a weighted sum for each pair of classes, and a vote."""

from eegmote_device.classifiers.layer import Layer
from eegmote_device.kernels.layers import elect
from eegmote_device.viper import ptr32, words


class Stage:
    def __init__(self, settings: dict, arrays: dict[str, ptr32], z: ptr32, scores: ptr32) -> None:
        self._margins = Layer(arrays["weights"], arrays["bias"], settings["shift"], z)
        self._votes = words(len(scores))
        self._scores = scores

    def run(self) -> None:
        self._margins.run()
        elect(self._scores, len(self._scores), self._margins.out, self._votes)
