"""One weighted sum for each class."""

from eegmote_device.classifiers.engine import on_ulab
from eegmote_device.kernels.scoring import affine
from eegmote_device.viper import ptr32


class Stage:
    def __init__(self, settings: dict, arrays: dict[str, ptr32], z: ptr32, scores: ptr32) -> None:
        self._z = z
        self._scores = scores
        self._trained = arrays["weights"], settings["shift"]
        self._ulab = on_ulab()
        self.use(*self._trained)

    def use(self, weights: "ptr32 | None", shift: int) -> None:
        """Score with these weights, or with None, the model's own."""
        if weights is None:
            weights, shift = self._trained
        self._weights, self._shift = weights, shift
        self._twin = self._ulab and self._ulab.Affine(self._scores, weights, self._z, shift)

    def run(self) -> None:
        if self._twin:
            self._twin.run()
        else:
            scores = self._scores
            affine(scores, len(scores), self._weights, self._z, len(self._z), self._shift)
