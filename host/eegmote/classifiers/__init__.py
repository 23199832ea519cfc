"""Classifiers: scikit-learn estimators, each with a twin in `eegmote_device.classifiers`."""

from eegmote.classifiers.base import Classifier
from eegmote.classifiers.lda import LDA
from eegmote.classifiers.logistic import Logistic
from eegmote.classifiers.mixed import MixedLDA
from eegmote.classifiers.neighbours import KNN, PNN
from eegmote.classifiers.networks import MLP, TDNN, Attention
from eegmote.classifiers.svm import LSSVM, SVM, KernelSVM
from eegmote.support.errors import EegmoteError

CLASSIFIERS: dict[str, type[Classifier]] = {
    "lda": LDA,
    "mixed-lda": MixedLDA,
    "logistic": Logistic,
    "knn": KNN,
    "svm": SVM,
    "svm-rbf": KernelSVM,
    "lssvm": LSSVM,
    "mlp": MLP,
    "attention": Attention,
    "tdnn": TDNN,
    "pnn": PNN,
}

__all__ = [
    "CLASSIFIERS",
    "KNN",
    "LDA",
    "LSSVM",
    "MLP",
    "PNN",
    "SVM",
    "TDNN",
    "Attention",
    "Classifier",
    "KernelSVM",
    "Logistic",
    "MixedLDA",
    "by_name",
]


def by_name(name: str) -> Classifier:
    if name not in CLASSIFIERS:
        raise EegmoteError(f"There is no classifier {name!r}. Use {', '.join(CLASSIFIERS)}.")
    return CLASSIFIERS[name]()
