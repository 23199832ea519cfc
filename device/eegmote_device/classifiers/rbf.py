"""A kernel machine: one-against-one, on a Gaussian round each prototype."""

from eegmote_device.classifiers import pairs
from eegmote_device.classifiers.examples import Examples
from eegmote_device.kernels.prototypes import gaussian
from eegmote_device.viper import ptr32


class Stage:
    def __init__(self, settings: dict, arrays: dict[str, ptr32], z: ptr32, scores: ptr32) -> None:
        self._examples = Examples(settings, arrays, z)
        self._gain, self._shift = settings["gaussian"]
        self._pairs = pairs.Stage(settings, arrays, self._examples.out, scores)

    def run(self) -> None:
        self._examples.run()
        values = self._examples.out
        gaussian(values, len(values), self._gain, self._shift, 0)
        self._pairs.run()
