"""One weighted sum for each class."""

from eegmote_device.classifiers.engine import on_ulab
from eegmote_device.kernels.scoring import affine
from eegmote_device.viper import ptr32


class Stage:
    def __init__(self, settings: dict, arrays: dict[str, ptr32], z: ptr32, scores: ptr32) -> None:
        self._weights = arrays["weights"]
        self._shift = settings["shift"]
        self._z = z
        self._scores = scores
        ulab = on_ulab()
        self._twin = ulab.Affine(scores, self._weights, z, self._shift) if ulab else None

    def run(self) -> None:
        if self._twin:
            self._twin.run()
        else:
            scores = self._scores
            affine(scores, len(scores), self._weights, self._z, len(self._z), self._shift)
