"""What all classifiers share: each is a scikit-learn estimator that predicts by device code."""

import numbers
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from eegmote.classifiers.scaling import Z_ONE, Scaler
from eegmote.classifiers.variation import Design
from eegmote.features.base import FEATURE_ONE
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import Part, assemble, buffer
from eegmote.support.errors import EegmoteError
from eegmote_device.classifier import Classifier as DeviceClassifier
from eegmote_device.kernels.scoring import SCORE_BITS, Z_MAX

if TYPE_CHECKING:
    import onnx

    from eegmote.classifiers.graph import Graph

SCORE_ONE = (1 << SCORE_BITS) / np.log(2)  # a device score's steps in one nat
SHARPNESS_RANGE = (1 / 4096, 16.0)
MOST_FEATURES = 1 << 14  # what the kernels' 32-bit sums allow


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
    probability. The trainer also calls `doubt_the_unfamiliar`.
    """

    typical_ = 0  # the device classifier's "typical"

    # The range of each numeric parameter. Integer bounds ask for an integer.
    _RANGES: ClassVar[dict[str, tuple[float, float]]] = {}
    # What the trainer tries for a parameter that is left as None. A plain `fit` takes the first.
    _CHOICES: ClassVar[dict[str, tuple[float, ...]]] = {}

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

    @property
    def expected_sharpness(self) -> float | None:
        """What `sharpness_` comes to in most studies, if the scores' scale allows a guess."""
        return None

    def variants(self) -> list["Classifier"]:
        """The settings that the trainer chooses between inside its folds, the safest first."""
        found: list[Classifier] = [self]
        for name, values in self._CHOICES.items():
            if getattr(self, name) is None:
                found = [clone(one).set_params(**{name: v}) for one in found for v in values]
        return found

    def _chosen(self, name: str) -> float:
        value = getattr(self, name)
        return self._CHOICES[name][0] if value is None else value

    def check(self) -> None:
        """Raise EegmoteError if a parameter is out of range."""
        for name, (low, high) in self._RANGES.items():
            value = self._chosen(name) if name in self._CHOICES else getattr(self, name)
            whole = isinstance(low, int)
            fits = isinstance(value, numbers.Integral if whole else numbers.Real)
            if not fits or isinstance(value, bool) or not low <= value <= high:
                raise EegmoteError(
                    f"{type(self).__name__}'s {name} must be a {'whole ' * whole}number from "
                    f"{low:g} to {high:g}, not {value!r}."
                )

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
        weights = _check_sample_weight(sample_weight, X, ensure_non_negative=True)
        return self.fit_fixed(to_fixed(X), y, weights, _check_runs(runs, len(X)))

    def fit_fixed(
        self,
        features: np.ndarray,
        y: np.ndarray,
        weights: np.ndarray | None = None,
        runs: np.ndarray | None = None,
        other_bytes: int = 4096,
        emphasis: np.ndarray | None = None,
        nuisances: np.ndarray | None = None,
        design: Design | None = None,
    ) -> Self:
        """`fit`, on the device's integer features.

        The rest of model.bin takes `other_bytes`. `emphasis` multiplies each standardised feature.
        `nuisances`, from `Feature.nuisances`, and `design` are for a classifier that can use them.
        """
        self.check()
        if features.shape[1] > MOST_FEATURES:
            raise EegmoteError(
                f"A classifier takes at most {MOST_FEATURES} features, and there are "
                f"{features.shape[1]}. Use fewer channels or a smaller recipe."
            )
        weights = np.ones(len(y)) if weights is None else np.asarray(weights, float)
        runs = np.arange(len(y)) if runs is None else np.asarray(runs)
        if not (kept := weights > 0).all():  # a window without weight is left out, and ends its run
            runs = np.cumsum((runs != np.roll(runs, 1)) | ~kept)[kept]
            features, y, weights = features[kept], np.asarray(y)[kept], weights[kept]
            if design:
                design = replace(design, wearers=design.wearers[kept], trials=design.trials[kept])
        self.design_ = design
        self.classes_, indexes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("A classifier needs two classes or more; this data has 1 class.")
        self.other_bytes_ = other_bytes
        self.n_features_in_ = features.shape[1]
        self.emphasis_ = np.ones(features.shape[1]) if emphasis is None else emphasis
        self.scaler_ = Scaler.fit(features, weights, self.emphasis_)
        moves = np.zeros((0, features.shape[1])) if nuisances is None else nuisances
        self.nuisances_ = moves * self.scaler_.gain * (FEATURE_ONE / Z_ONE)
        self.stage_ = self._fit(
            self.scaler_.apply(features), indexes, weights / weights.mean(), runs
        )
        self.sharpness_, self.typical_ = 1.0, 0
        return self

    def prepare(self) -> Self:
        """Work out whatever the device keeps beside the stage. The trainer calls it last."""
        return self

    def doubt_the_unfamiliar(self) -> Self:
        """From now on, be less sure of a window the less it resembles the training windows."""
        self.typical_ = max(round(float(np.mean(self.emphasis_**2)) * Z_ONE), 1)
        return self

    def familiarity(self, features: np.ndarray) -> np.ndarray:
        """What each window's scores are multiplied by, besides `sharpness_`."""
        if not self.typical_:
            return np.ones(len(features))
        z = self.scaler_.apply(features)
        return 1 / (1 + np.einsum("wf,wf->w", z, z) / z.shape[1] * Z_ONE / self.typical_)

    def part(self) -> Part:
        sharpness = round(float(np.clip(self.sharpness_, *SHARPNESS_RANGE)) * 4096)
        return Part(
            self.stage_.module,
            {**self.stage_.settings, "sharpness": sharpness, "typical": self.typical_},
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
        features = to_fixed(validate_data(self, X, reset=False))
        return self.predict_fixed(features, _check_runs(runs, len(features)))

    def predict(self, X: np.ndarray, runs: np.ndarray | None = None) -> np.ndarray:
        best = self._predict(X, runs).best
        return self.classes_[best]

    def predict_proba(self, X: np.ndarray, runs: np.ndarray | None = None) -> np.ndarray:
        found = self._predict(X, runs)
        shares = found.probabilities.astype(float)
        shares[np.arange(len(shares)), found.best] += 0.5  # where rounding has made a tie
        return shares / shares.sum(axis=1, keepdims=True)

    def to_onnx(self) -> "onnx.ModelProto":
        """A graph from "features", in their natural units, to "probabilities"."""
        from eegmote.classifiers.graph import Graph

        graph = Graph()
        centre = np.tile(self.scaler_.centre / FEATURE_ONE, self.windows_seen)
        gain = np.tile(self.scaler_.gain * FEATURE_ONE, self.windows_seen)
        steps = graph.add("Mul", graph.add("Sub", "features", centre), gain)
        steps = graph.add("Clip", graph.add("Round", steps), -float(Z_MAX), float(Z_MAX))
        z = graph.add("Div", steps, float(Z_ONE))
        scores = self._onnx(graph, z)
        if self.typical_:
            width = len(self.scaler_.centre)
            newest = np.c_[np.arange(len(centre)) < width] * Z_ONE / width / self.typical_
            distance = graph.add("MatMul", graph.add("Mul", z, z), newest)
            scores = graph.add("Div", scores, graph.add("Add", distance, 1.0))
        scores = graph.add("Mul", scores, self.part().settings["sharpness"] / 4096)
        return graph.finish(graph.add("Softmax", scores), len(centre), len(self.classes_))


def _check_runs(runs: np.ndarray | None, rows: int) -> np.ndarray | None:
    if runs is not None and np.shape(runs) != (rows,):
        raise ValueError(f"runs must have a value for each of {rows} rows, not {np.shape(runs)}.")
    return None if runs is None else np.asarray(runs)


def to_fixed(features: np.ndarray) -> np.ndarray:
    limit = (1 << 29) - 1
    return np.clip(np.rint(np.asarray(features, float) * FEATURE_ONE), -limit, limit).astype(
        np.int32
    )
