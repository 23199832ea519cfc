"""The leading-band rule (Islam, 2016) as a model that needs no training."""

import json
from collections.abc import Sequence

import numpy as np

from eegmote import recordings
from eegmote.classifiers.linear import LinearClassifier
from eegmote.classifiers.scaling import Scaler
from eegmote.features import BandEnergy
from eegmote.features.base import FEATURE_ONE
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import assemble
from eegmote.model import Model
from eegmote.model.binary import encode
from eegmote.support.errors import EegmoteError
from eegmote.training.options import Options

STATUS = "rule of thumb"
STATES = {"theta": "drowsy", "alpha": "relaxed", "beta": "stressed"}
CAVEAT = (
    "This model is a rule of thumb, not trained or validated: it names the strongest of theta "
    "(drowsy), alpha (relaxed) and beta (stressed)."
)

# Log energies are standardised so that the device's four deviations span 2**-4 to 2**28 µV², which
# holds every window with usable signal.
_CENTRE, _DEVIATION = 12, 4


class LeadingBand(LinearClassifier):
    """A state's score is its band's mean log energy, so softmax gives the band's share."""

    def __init__(self, columns: Sequence[str]) -> None:
        self.columns = columns

    def set_up(self) -> "LeadingBand":
        """Takes the place of `fit`."""
        ends = np.array([[_CENTRE - _DEVIATION], [_CENTRE + _DEVIATION]]) * FEATURE_ONE
        self.classes_ = np.array(list(STATES.values()))
        self.n_features_in_ = len(self.columns)
        self.scaler_ = Scaler.fit(ends.repeat(len(self.columns), axis=1), np.ones(2))
        self.stage_ = self._fit(*[np.empty(0)] * 4)
        self.sharpness_ = 1.0
        return self

    def _solve(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        of_band = np.array([[name.endswith(band) for name in self.columns] for band in STATES])
        means = of_band / of_band.sum(axis=1, keepdims=True)
        return means * _DEVIATION * np.log(2), np.zeros(len(STATES))


def leading_band_model(
    channels: Sequence[str],
    mains: str | None = None,
    threshold: float | None = None,
    smoothing: int = Options.smoothing,
) -> Model:
    """Theta means drowsy, alpha relaxed and beta stressed. Confidence is the band's share."""
    channels = [recordings.display_name(name) for name in channels]
    if not channels or len(set(map(recordings.channel_key, channels))) < len(channels):
        raise EegmoteError("Name at least one channel, and each only once.")
    conditioning = Conditioning(mains=mains or "both")
    feature = BandEnergy(rate_hz=conditioning.rate_hz)
    names, classes = feature.names(channels), list(STATES.values())
    classifier = LeadingBand(names).set_up()
    settings = conditioning.settings(channels) | {
        "classes": classes,
        "smoothing": Options(threshold=threshold, smoothing=smoothing).smoothing_settings(3),
        "caveat": CAVEAT,
    }
    device = assemble(settings, [feature.part(channels, conditioning.window)], classifier.part())
    graph = classifier.to_onnx()
    for key, value in (("classes", classes), ("feature_names", names), ("caveat", CAVEAT)):
        graph.metadata_props.add(key=key, value=json.dumps(value))
    about = {
        "status": STATUS,
        "recipe": {"name": "leading-band", "bands": STATES},
        "evaluation": None,
        "feature_names": names,
    }
    return Model(encode(device), graph.SerializeToString(), about)
