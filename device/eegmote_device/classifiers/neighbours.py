"""A vote among the k nearest prototypes."""

from eegmote_device.classifiers.examples import Examples
from eegmote_device.classifiers.layer import Layer
from eegmote_device.kernels.prototypes import logarithms, nearest
from eegmote_device.viper import ptr32, words


class Stage:
    def __init__(self, settings: dict, arrays: dict[str, ptr32], z: ptr32, scores: ptr32) -> None:
        self._examples = Examples(settings, arrays, z)
        self._ranking = words(settings["k"])
        self._totals = Layer(
            arrays["weights"], arrays["bias"], settings["shift"], self._examples.out
        )
        self._scores = scores

    def run(self) -> None:
        self._examples.run()
        values = self._examples.out
        nearest(values, len(values), self._ranking, len(self._ranking))
        self._totals.run()
        logarithms(self._scores, self._totals.out, len(self._scores))
