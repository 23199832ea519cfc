"""Features: scikit-learn transformers, each with a twin in `eegmote_device.features`."""

from eegmote.features.bands import BandEnergy
from eegmote.features.base import Feature
from eegmote.features.duffing import DuffingPortrait
from eegmote.features.rqa import Recurrence

FEATURES: dict[str, type[Feature]] = {
    "bands": BandEnergy,
    "rqa": Recurrence,
    "duffing": DuffingPortrait,
}

__all__ = ["FEATURES", "BandEnergy", "DuffingPortrait", "Feature", "Recurrence"]
