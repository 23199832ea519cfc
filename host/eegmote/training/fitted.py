"""A recipe whose features and classifier have been fitted."""

from dataclasses import dataclass

import numpy as np

from eegmote.classifiers.base import Classifier, Predictions
from eegmote.features import Feature
from eegmote.recipes import Recipe
from eegmote.training.store import FeatureStore


@dataclass(frozen=True)
class Fitted:
    recipe: Recipe
    features: tuple[Feature, ...]
    classifier: Classifier

    def predict(self, store: FeatureStore, rows: np.ndarray) -> Predictions:
        return self.classifier.predict_fixed(store.table(self.features, rows), store.runs[rows])
