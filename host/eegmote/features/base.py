"""What all features share: each is a scikit-learn transformer that runs the device's own code."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import Part, assemble, buffer
from eegmote.support.errors import EegmoteError
from eegmote_device.kernels.arithmetic import FEATURE_BITS
from eegmote_device.samples import SAMPLE_MAX, SAMPLE_UV

FEATURE_ONE = 1 << FEATURE_BITS
FROM_CONDITIONING = ("rate_hz", "high_hz")  # parameters that a recipe sets in its features


class Feature(TransformerMixin, BaseEstimator):
    """Transforms conditioned windows in µV, of shape (windows, channels, samples).

    A subclass gives `names` and `_part`. One that learns from data sets `learns`, and gives
    `summarise` and `fit_summaries` too, so that the trainer can fit it inside each fold without
    holding the signal in memory.
    """

    learns: ClassVar[bool] = False
    rate_hz: int  # a parameter of every feature

    def names(self, channels: Sequence[str]) -> list[str]:
        """Each column's name, as "channel/what"."""
        raise NotImplementedError

    def _part(self, channels: Sequence[str], window: int) -> Part:
        raise NotImplementedError

    def part(self, channels: Sequence[str], window: int) -> Part:
        """The device stage for windows of this shape."""
        part = self._part(channels, window)
        return Part(part.module, {**part.settings, "size": len(self.names(channels))}, part.arrays)

    def defaults_for(self, conditioning: Conditioning) -> dict[str, Any]:
        """Parameters that follow the conditioning, where a recipe file leaves them out."""
        return {}

    def emphasis(self, channels: Sequence[str]) -> np.ndarray:
        """How much each standardised column counts."""
        return np.ones(len(self.names(channels)))

    def nuisances(self, channels: Sequence[str]) -> np.ndarray:
        """How the columns move together whatever the state: a typical move in each row."""
        return np.zeros((0, len(self.names(channels))))

    def summarise(self, window_uv: np.ndarray) -> np.ndarray:
        """What there is to learn from one window, of shape (channels, samples)."""
        raise NotImplementedError

    def fit_summaries(self, summaries: np.ndarray, labels: np.ndarray) -> Self:
        """Learn from each trial's mean summary, and its label."""
        raise NotImplementedError

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        windows = _checked(X)
        self.channels_ = [f"ch{i + 1}" for i in range(windows.shape[1])]
        if self.learns:
            labels = np.full(len(windows), "all") if y is None else np.asarray(y)
            self.fit_summaries(np.array([self.summarise(window) for window in windows]), labels)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        windows = _checked(X)
        channels = [f"ch{i + 1}" for i in range(windows.shape[1])]
        part = self.part(channels, windows.shape[2])
        model = assemble(Conditioning().settings(channels), [part])
        window = np.zeros(windows.shape[1:], np.int32)
        out = np.zeros(part.settings["size"], np.int32)
        stage = model.build(model.settings["features"][0], list(map(buffer, window)), buffer(out))
        table = np.empty((len(windows), len(out)))
        for row, window_uv in zip(table, windows, strict=True):
            window[:] = np.clip(np.rint(window_uv / SAMPLE_UV), -SAMPLE_MAX, SAMPLE_MAX)
            stage.run()
            row[:] = out / FEATURE_ONE
        return table

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> np.ndarray:
        channels = self.channels_ if input_features is None else input_features
        return np.array(self.names(channels), object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self.learns
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


def for_each_channel(channels: Sequence[str], measures: Sequence[str]) -> list[str]:
    return [f"{channel}/{measure}" for channel in channels for measure in measures]


def positions(wanted: Sequence[str], known: Sequence[str], kind: str) -> list[int]:
    """Where each wanted name stands among the known ones, whatever its case."""
    keys = [name.casefold().replace("-", "_") for name in known]
    found = []
    for name in [wanted] if isinstance(wanted, str) else wanted:
        key = name.strip().casefold().replace("-", "_")
        if key not in keys:
            raise EegmoteError(f"There is no {kind} {name!r}. Use {', '.join(known)}.")
        found.append(keys.index(key))
    if not found:
        raise EegmoteError(f"Name at least one {kind}, from {', '.join(known)}.")
    return list(dict.fromkeys(found))


def _checked(X: np.ndarray) -> np.ndarray:
    windows = np.asarray(X, float)
    if windows.ndim != 3 or not np.isfinite(windows).all():
        raise EegmoteError(
            "Features take finite values in an array of shape (windows, channels, samples); "
            f"this one has shape {windows.shape}."
        )
    return windows
