"""From one window's features to each class's probability."""

from eegmote_device.kernels.scoring import mean_square, softmax, standardise
from eegmote_device.model import Model
from eegmote_device.viper import ptr32, words


class Classifier:
    """Standardises the features, scores them with the model's stage, and applies softmax.

    With "typical", the mean square of the training windows' standardised features, scores count for
    less the further a window lies from those, as under a Student's t distribution. A wearer unlike
    any in the training data then gets doubt, and not a confident wrong answer.
    """

    trust = 256  # scores count for this many 256ths; fewer while an electrode is left out
    reweighted = False  # whether `use` has replaced the model's own weights

    def __init__(self, model: Model) -> None:
        part = model.settings["classifier"]
        trained = model.arrays[part["arrays"]["centre"]]
        self.centre = words(len(trained))  # a calibration moves this copy
        self.centre[:] = trained
        self.scale = model.arrays[part["arrays"]["scale"]]
        self._sharpness = part["sharpness"]
        self._typical = part.get("typical", 0)
        self.z = words(len(self.centre))
        self.scores = words(len(model.classes))
        self.probabilities = words(len(model.classes))
        self._stage = model.build(part, self.z, self.scores)

    def use(self, weights: "ptr32 | None", shift: int = 0) -> None:
        """Give a linear classifier other weights, or with None, the model's own again."""
        if self.reweighted or weights is not None:
            self._stage.use(weights, shift)
        self.reweighted = weights is not None

    def classify(self, features: ptr32) -> int:
        """Fill `probabilities`, and return the likeliest class's index."""
        standardise(self.z, features, len(self.z), self.centre, self.scale)
        self._stage.run()
        sharpness, typical = self._sharpness * self.trust >> 8 or 1, self._typical
        if typical:
            sharpness = sharpness * typical // (typical + mean_square(self.z, len(self.z))) or 1
        return softmax(self.probabilities, self.scores, len(self.scores), sharpness)

    def reset(self) -> None:
        """Forget earlier windows."""
        if hasattr(self._stage, "reset"):
            self._stage.reset()
