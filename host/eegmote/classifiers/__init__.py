"""Classifiers: scikit-learn estimators, each with a twin in `eegmote_device.classifiers`."""

from eegmote.classifiers.base import Classifier
from eegmote.classifiers.lda import LDA
from eegmote.errors import EegmoteError

CLASSIFIERS: dict[str, type[Classifier]] = {
    "lda": LDA,
}

__all__ = ["CLASSIFIERS", "LDA", "Classifier", "by_name"]


def by_name(name: str) -> Classifier:
    if name not in CLASSIFIERS:
        raise EegmoteError(f"There is no classifier {name!r}. Use {', '.join(CLASSIFIERS)}.")
    return CLASSIFIERS[name]()
