"""A recipe says how a signal is conditioned, what is measured, and what classifies it."""

from dataclasses import dataclass, field

from sklearn.base import clone

from eegmote.classifiers import LDA, Classifier
from eegmote.features import Feature
from eegmote.features.base import FROM_CONDITIONING
from eegmote.features.conditioning import Conditioning
from eegmote.support.errors import EegmoteError


@dataclass(frozen=True)
class Recipe:
    name: str
    features: tuple[Feature, ...]
    classifier: Classifier = field(default_factory=LDA)
    conditioning: Conditioning = field(default_factory=Conditioning)

    def __post_init__(self) -> None:
        if not self.features:
            raise EegmoteError(f"The recipe {self.name!r} has no features. Give it at least one.")
        object.__setattr__(self, "features", tuple(map(self._conditioned, self.features)))

    def _conditioned(self, feature: Feature) -> Feature:
        keys = feature.get_params().keys() & FROM_CONDITIONING
        return clone(feature).set_params(**{key: getattr(self.conditioning, key) for key in keys})
