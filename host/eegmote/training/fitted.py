"""A recipe whose features and classifier have been fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from eegmote.classifiers import MixedLDA
from eegmote.classifiers.base import Classifier, Predictions
from eegmote.features import Feature
from eegmote.features.parts import Part, assemble, attach, buffer
from eegmote.model.binary import encode
from eegmote.model.recipes import Recipe
from eegmote.training.store import FeatureStore
from eegmote_device.model import COLD
from eegmote_device.model import Model as DeviceModel

_SMALL_SETTINGS_BYTES = 128  # room for the smoothing, and for what calibration needs


@dataclass(frozen=True)
class Fitted:
    """`channels` may be fewer than a store has. `class_means` has a row of features a class.

    `other_people` counts those outside the study whom a personal model has drawn on.
    """

    recipe: Recipe
    channels: tuple[str, ...]
    features: tuple[Feature, ...]
    classifier: Classifier
    class_means: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    other_people: int = 0

    def parts(self) -> list[Part]:
        window = self.recipe.conditioning.window
        return [feature.part(self.channels, window) for feature in self.features]

    def names(self) -> list[str]:
        return [name for feature in self.features for name in feature.names(self.channels)]

    def table(self, store: FeatureStore, rows: np.ndarray) -> np.ndarray:
        """The classifier's input."""
        return store.narrowed(self.channels).table(self.features, rows)

    def predict(self, store: FeatureStore, rows: np.ndarray) -> Predictions:
        return self.classifier.predict_fixed(self.table(store, rows), store.runs[rows])

    def baseline(self, rest: int | None) -> np.ndarray:
        """The features of a typical wearer at rest: class `rest`'s mean, else all the classes'."""
        means = self.class_means if rest is None else self.class_means[[rest]]
        return np.rint(means.mean(axis=0)).astype(np.int32)

    def device_model(
        self,
        classes: Sequence[str],
        smoothing: dict[str, int] | None = None,
        rest: int | None = None,
    ) -> DeviceModel:
        settings = self.recipe.conditioning.settings(self.channels)
        settings |= {"classes": list(classes), "smoothing": smoothing, "rest": rest}
        model = assemble(settings, self.parts(), self.classifier.part())
        model.arrays["baseline"] = buffer(self.baseline(rest))
        if "max_kb" not in self.classifier.get_params():  # else examples need the room more
            model.arrays[COLD + "means"] = buffer(self.class_means.astype(np.int32))
        if isinstance(self.classifier, MixedLDA):
            if wearers := self.classifier.wearers_:
                model.settings["wearers"] = dict(wearers.settings)
                model.arrays |= {COLD + role: buffer(a) for role, a in wearers.arrays.items()}
            # A montage would mix a bad electrode into its neighbours.
            if (without := self.classifier.without_) and "montage" not in settings:
                model.settings["without"] = attach(model.arrays, "w", without)
        return model

    def bytes_beside_classifier(self, classes: Sequence[str]) -> int:
        """What model.bin will take for everything else. Only a size budget needs to know."""
        if "max_kb" not in self.classifier.get_params():
            return 0
        settings = {**self.recipe.conditioning.settings(self.channels), "classes": list(classes)}
        rest = len(encode(assemble(settings, self.parts())))
        return rest + 4 * len(self.names()) + _SMALL_SETTINGS_BYTES
