"""From one window's features to each class's probability."""

from eegmote_device.kernels.scoring import softmax, standardise
from eegmote_device.model import Model
from eegmote_device.viper import ptr32, words


class Classifier:
    """Standardises the features, scores them with the model's stage, and applies softmax."""

    def __init__(self, model: Model) -> None:
        part = model.settings["classifier"]
        trained = model.arrays[part["arrays"]["centre"]]
        self.centre = words(len(trained))  # a calibration moves this copy
        self.centre[:] = trained
        self._scale = model.arrays[part["arrays"]["scale"]]
        self._sharpness = part["sharpness"]
        self._z = words(len(self.centre))
        self.scores = words(len(model.classes))
        self.probabilities = words(len(model.classes))
        self._stage = model.build(part, self._z, self.scores)

    def classify(self, features: ptr32) -> int:
        """Fill `probabilities`, and return the likeliest class's index."""
        standardise(self._z, features, len(self._z), self.centre, self._scale)
        self._stage.run()
        return softmax(self.probabilities, self.scores, len(self.scores), self._sharpness)

    def reset(self) -> None:
        """Forget earlier windows."""
        if hasattr(self._stage, "reset"):
            self._stage.reset()
