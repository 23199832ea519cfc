"""A recipe says how a signal is conditioned, what is measured, and what classifies it."""

from dataclasses import dataclass, field

from sklearn.base import clone

from eegmote.classifiers import LDA, Classifier
from eegmote.conditioning import Conditioning
from eegmote.errors import EegmoteError
from eegmote.features import Feature


@dataclass(frozen=True)
class Recipe:
    name: str
    features: tuple[Feature, ...]
    classifier: Classifier = field(default_factory=LDA)
    conditioning: Conditioning = field(default_factory=Conditioning)

    def __post_init__(self) -> None:
        if not self.features:
            raise EegmoteError(f"The recipe {self.name!r} has no features. Give it at least one.")
        rate_hz = self.conditioning.rate_hz
        features = tuple(clone(feature).set_params(rate_hz=rate_hz) for feature in self.features)
        object.__setattr__(self, "features", features)
