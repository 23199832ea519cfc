"""The features that a recipe file can name."""

from eegmote.features.bands import BandEnergy
from eegmote.features.base import Feature
from eegmote.features.covariance import Covariance
from eegmote.features.duffing import DuffingPortrait
from eegmote.features.rqa import Recurrence
from eegmote.features.sines import Sines
from eegmote.features.spectral import Spectral
from eegmote.features.spectrum import BandPower
from eegmote.features.subbands import WaveletEnergy, WaveletEntropy

FEATURES: dict[str, type[Feature]] = {
    "power": BandPower,
    "covariance": Covariance,
    "bands": BandEnergy,
    "rqa": Recurrence,
    "duffing": DuffingPortrait,
    "dwt-energy": WaveletEnergy,
    "dwt-entropy": WaveletEntropy,
    "spectral": Spectral,
    "sines": Sines,
}
