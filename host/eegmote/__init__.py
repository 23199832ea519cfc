"""Train compact EEG classifiers, score them honestly, and put them on a wearable.

Names load on first use, so that importing the package, and `eegmote --help`, stay quick.
"""

import importlib
from typing import TYPE_CHECKING

from eegmote.errors import EegmoteError, EegmoteWarning
from eegmote_device import __version__

if TYPE_CHECKING:
    from eegmote.calibration.personal import calibrate as calibrate
    from eegmote.conditioning import Conditioning as Conditioning
    from eegmote.evaluation.result import Evaluation as Evaluation
    from eegmote.evaluation.splits import NoHonestScore as NoHonestScore
    from eegmote.feature_table import extract as extract
    from eegmote.model import Model as Model
    from eegmote.prediction import predict as predict
    from eegmote.recipes import Recipe as Recipe
    from eegmote.recordings import read as read
    from eegmote.trainer import evaluate as evaluate
    from eegmote.trainer import train as train

_HOMES = {
    "Conditioning": "conditioning",
    "Evaluation": "evaluation.result",
    "Model": "model",
    "NoHonestScore": "evaluation.splits",
    "Recipe": "recipes",
    "calibrate": "calibration.personal",
    "evaluate": "trainer",
    "extract": "feature_table",
    "predict": "prediction",
    "read": "recordings",
    "train": "trainer",
}

__all__ = ["EegmoteError", "EegmoteWarning", "__version__", *_HOMES]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'eegmote' has no attribute {name!r}")
    return getattr(importlib.import_module(f"eegmote.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
