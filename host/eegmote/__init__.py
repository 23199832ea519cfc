"""Train compact EEG classifiers, score them honestly, and put them on a wearable.

Names load on first use, so that importing the package, and `eegmote --help`, stay quick.
"""

import importlib
from typing import TYPE_CHECKING

from eegmote import moved
from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote_device import __version__

if TYPE_CHECKING:
    from eegmote.api import evaluate as evaluate
    from eegmote.api import train as train
    from eegmote.evaluation.result import Evaluation as Evaluation
    from eegmote.evaluation.splits import NoHonestScore as NoHonestScore
    from eegmote.features.conditioning import Conditioning as Conditioning
    from eegmote.model import Model as Model
    from eegmote.model.prediction import predict as predict
    from eegmote.model.recipes import Recipe as Recipe
    from eegmote.recordings import read as read
    from eegmote.training.calibration.personal import calibrate as calibrate
    from eegmote.training.feature_table import extract as extract

_HOMES = {
    "Conditioning": "features.conditioning",
    "Evaluation": "evaluation.result",
    "Model": "model",
    "NoHonestScore": "evaluation.splits",
    "Recipe": "model.recipes",
    "calibrate": "training.calibration.personal",
    "evaluate": "api",
    "extract": "training.feature_table",
    "predict": "model.prediction",
    "read": "recordings",
    "train": "api",
}

__all__ = ["EegmoteError", "EegmoteWarning", "__version__", *_HOMES]

moved.install()


def __getattr__(name: str) -> object:
    if f"eegmote.{name}" in moved.MOVED:
        return importlib.import_module(f"eegmote.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'eegmote' has no attribute {name!r}")
    return getattr(importlib.import_module(f"eegmote.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
