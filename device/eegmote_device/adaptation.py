"""Adapting to the wearer without labels: the classifier's centre follows their mean features."""

from eegmote_device.classifier import Classifier
from eegmote_device.model import Model
from eegmote_device.viper import PAD, const, micropython, ptr32, words

_PRIOR_S = const(24)  # the starting centre counts for this much signal
_MEMORY_S = const(1800)  # after this long, old windows fade


@micropython.viper
def _follow(centre: ptr32, remainders: ptr32, features: ptr32, count: int, windows: int) -> object:
    """centre += (features - centre) / windows. Remainders carry over, so small steps add up."""
    pad = int(PAD)
    for i in range(count):
        mean = centre[i] << pad >> pad
        gap = (features[i] << pad >> pad) - mean + remainders[i]
        step = gap // windows
        centre[i] = mean + step
        remainders[i] = gap - step * windows
    return None


class Adapter:
    """It takes the wearer to pass through all the states, so that their mean is the centre."""

    def __init__(self, model: Model, classifier: Classifier) -> None:
        self._model = model
        self._classifier = classifier
        self._remainders = words(len(classifier.centre))
        self._most = _MEMORY_S * model.rate_hz // model.hop
        self.restart()

    def restart(self) -> None:
        """Start from the present centre, with the model's weights for a known wearer."""
        model, classifier = self._model, self._classifier
        self._windows = _PRIOR_S * model.rate_hz // model.hop
        for i in range(len(self._remainders)):
            self._remainders[i] = 0
        wearers = model.settings.get("wearers")
        if wearers and not classifier.reweighted and not wearers.get("calibrated"):
            classifier.use(model.cold("weights"), wearers["shift"])

    def follow(self, features: ptr32) -> None:
        if self._windows < self._most:
            self._windows += 1
        centre = self._classifier.centre
        _follow(centre, self._remainders, features, len(centre), self._windows)
