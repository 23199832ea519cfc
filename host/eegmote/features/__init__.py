"""From counts to features: conditioning, windows, and the scikit-learn transformers.

Each transformer has a twin in `eegmote_device.features`. They load on first use, so that
conditioning a signal does not import scikit-learn.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eegmote.features.bands import BandEnergy
    from eegmote.features.base import Feature
    from eegmote.features.catalog import FEATURES
    from eegmote.features.covariance import Covariance
    from eegmote.features.duffing import DuffingPortrait
    from eegmote.features.rqa import Recurrence
    from eegmote.features.sines import Sines
    from eegmote.features.spectral import Spectral
    from eegmote.features.spectrum import BandPower
    from eegmote.features.subbands import WaveletEnergy, WaveletEntropy

__all__ = [
    "FEATURES",
    "BandEnergy",
    "BandPower",
    "Covariance",
    "DuffingPortrait",
    "Feature",
    "Recurrence",
    "Sines",
    "Spectral",
    "WaveletEnergy",
    "WaveletEntropy",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("eegmote.features.catalog"), name)
