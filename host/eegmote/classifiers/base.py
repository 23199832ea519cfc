"""What all classifiers share: each is a scikit-learn estimator that predicts by device code."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from eegmote.classifiers.scaling import Z_ONE, Scaler
from eegmote.conditioning import Conditioning
from eegmote.features.base import FEATURE_ONE
from eegmote.parts import Part, assemble, buffer
from eegmote_device.classifier import Classifier as DeviceClassifier
from eegmote_device.kernels.scoring import CERTAIN, SCORE_BITS, Z_MAX

if TYPE_CHECKING:
    import onnx

    from eegmote.classifiers.graph import Graph

SCORE_ONE = (1 << SCORE_BITS) / np.log(2)  # a device score's steps in one nat
SHARPNESS_RANGE = (1 / 4096, 16.0)


@dataclass(frozen=True)
class Predictions:
    """The device's outputs, a row a window. Scores are in nats, before sharpening."""

    scores: np.ndarray
    probabilities: np.ndarray  # integers, of CERTAIN

    @property
    def best(self) -> np.ndarray:
        return self.scores.argmax(axis=1)


class Classifier(ClassifierMixin, BaseEstimator):
    """Standardises, fits, and quantises; `predict` gives what the device would.

    A subclass gives `_fit`, which returns the device stage, and `_onnx`. `sharpness_` multiplies
    the scores before softmax; the trainer fits it on held-out windows, so that confidence is a
    probability.
    """

    def _fit(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, runs: np.ndarray) -> Part:
        """`y` holds class indexes, and the weights average 1."""
        raise NotImplementedError

    def _onnx(self, graph: "Graph", z: str) -> str:
        """Add the nodes that turn `z` into scores in nats."""
        raise NotImplementedError

    @property
    def windows_seen(self) -> int:
        """How many windows, the newest first, one decision rests on."""
        return 1

    def variants(self) -> list["Classifier"]:
        """The settings that the trainer chooses between inside its folds, the safest first."""
        return [self]

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        sample_weight: np.ndarray | None = None,
        runs: np.ndarray | None = None,
    ) -> Self:
        """Neighbouring rows with the same value in `runs` are successive windows of one trial."""
        X, y = validate_data(self, X, y)
        check_classification_targets(y)
        return self.fit_fixed(to_fixed(X), y, sample_weight, runs)

    def fit_fixed(
        self,
        features: np.ndarray,
        y: np.ndarray,
        weights: np.ndarray | None = None,
        runs: np.ndarray | None = None,
    ) -> Self:
        """`fit`, on the device's integer features."""
        self.classes_, indexes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("A classifier needs two classes or more; this data has 1 class.")
        weights = np.ones(len(y)) if weights is None else np.asarray(weights, float)
        runs = np.arange(len(y)) if runs is None else np.asarray(runs)
        self.n_features_in_ = features.shape[1]
        self.scaler_ = Scaler.fit(features, weights)
        self.stage_ = self._fit(
            self.scaler_.apply(features), indexes, weights / weights.mean(), runs
        )
        self.sharpness_ = 1.0
        return self

    def part(self) -> Part:
        sharpness = round(float(np.clip(self.sharpness_, *SHARPNESS_RANGE)) * 4096)
        return Part(
            self.stage_.module,
            {**self.stage_.settings, "sharpness": sharpness},
            {**self.stage_.arrays, "centre": self.scaler_.centre, "scale": self.scaler_.scale},
        )

    def predict_fixed(self, features: np.ndarray, runs: np.ndarray | None = None) -> Predictions:
        """Run the device's classifier over integer features."""
        settings = {**Conditioning().settings([]), "classes": list(self.classes_)}
        device = DeviceClassifier(assemble(settings, classifier=self.part()))
        scores = np.empty((len(features), len(self.classes_)), np.int32)
        probabilities = np.empty_like(scores)
        source, width = buffer(features), features.shape[1]
        for i in range(len(features)):
            if runs is None or runs[i] != runs[i - 1]:
                device.reset()
            device.classify(source[i * width : (i + 1) * width])
            scores[i] = device.scores
            probabilities[i] = device.probabilities
        return Predictions(scores / SCORE_ONE, probabilities)

    def _predict(self, X: np.ndarray, runs: np.ndarray | None) -> Predictions:
        check_is_fitted(self)
        return self.predict_fixed(to_fixed(validate_data(self, X, reset=False)), runs)

    def predict(self, X: np.ndarray, runs: np.ndarray | None = None) -> np.ndarray:
        best = self._predict(X, runs).best
        return self.classes_[best]

    def predict_proba(self, X: np.ndarray, runs: np.ndarray | None = None) -> np.ndarray:
        shares = self._predict(X, runs).probabilities / CERTAIN
        return shares / shares.sum(axis=1, keepdims=True)

    def to_onnx(self) -> "onnx.ModelProto":
        """A graph from "features", in their natural units, to "probabilities"."""
        from eegmote.classifiers.graph import Graph

        graph = Graph()
        centre = np.tile(self.scaler_.centre / FEATURE_ONE, self.windows_seen)
        gain = np.tile(self.scaler_.gain * FEATURE_ONE, self.windows_seen)
        steps = graph.add("Mul", graph.add("Sub", "features", centre), gain)
        steps = graph.add("Clip", graph.add("Round", steps), -float(Z_MAX), float(Z_MAX))
        scores = self._onnx(graph, graph.add("Div", steps, float(Z_ONE)))
        scores = graph.add("Mul", scores, self.part().settings["sharpness"] / 4096)
        return graph.finish(graph.add("Softmax", scores), len(centre), len(self.classes_))


def to_fixed(features: np.ndarray) -> np.ndarray:
    limit = (1 << 29) - 1
    return np.clip(np.rint(np.asarray(features, float) * FEATURE_ONE), -limit, limit).astype(
        np.int32
    )
