"""A vote among the k nearest prototypes."""

from eegmote_device.classifiers.examples import Examples
from eegmote_device.kernels.prototypes import nearest, tally
from eegmote_device.viper import ptr32, words


class Stage:
    def __init__(self, settings: dict, arrays: dict[str, ptr32], z: ptr32, scores: ptr32) -> None:
        self._examples = Examples(settings, arrays, z)
        self._ranking = words(settings["k"])
        self._ends = arrays["ends"]
        self._shares = arrays["shares"]
        self._floor = settings["floor"]
        self._scores = scores

    def run(self) -> None:
        self._examples.run()
        values = self._examples.out
        nearest(values, len(values), self._ranking, len(self._ranking))
        tally(self._scores, len(self._scores), values, self._ends, self._shares, self._floor)
