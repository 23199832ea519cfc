"""The features of one recording, as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.base import clone

from eegmote import recordings
from eegmote.features.base import FEATURE_ONE, Feature
from eegmote.features.parts import Part
from eegmote.features.windows import Extractor, each_window
from eegmote.model import recipes
from eegmote.model.recipes import Recipe
from eegmote.support.errors import EegmoteError
from eegmote.training.options import pick_channels
from eegmote_device import quality


@dataclass(frozen=True)
class FeatureTable:
    """A row of `values` for each window, whatever its quality. `t` is seconds at its end."""

    names: list[str]
    t: np.ndarray
    quality: list[str]
    values: np.ndarray


def extract(
    recording: object,
    recipe: Recipe | str | Path = "bands",
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
) -> FeatureTable:
    """Compute what the device would. Features that learn are fitted on this recording."""
    resolved = recipes.resolve(recipe)
    conditioning = resolved.conditioning
    opened = recordings.read(recording, rate_hz=rate_hz, unit=unit)
    if channels is None and not opened.eeg_names:
        raise EegmoteError(f"{opened.name} has no channel known as EEG. Name some with --channels.")
    names = pick_channels(opened, opened.eeg_names if channels is None else channels)
    conditioning.announce(names)

    def windows(parts: Sequence[Part] = ()) -> Iterator[Extractor]:
        blocks = recordings.counts(opened, names, conditioning.rate_hz)
        return each_window(Extractor(conditioning, names, parts), blocks)

    def fitted(feature: Feature) -> Feature:
        if not feature.learns:
            return feature
        found = [(w.fault, feature.summarise(w.window_uv())) for w in windows()]
        summaries = [summary for fault, summary in found if not fault] or [s for _, s in found]
        mean = np.mean(summaries, axis=0)
        return clone(feature).fit_summaries(mean[None], np.array(["recording"]))

    if next(windows(), None) is None:
        raise EegmoteError(
            f"{opened.name} lasts {opened.duration_s:.3g} s, shorter than one window of "
            f"{conditioning.window_s:.3g} s. Use a longer recording."
        )
    features = [fitted(feature) for feature in resolved.features]
    faults, rows = [], []
    for extractor in windows([feature.part(names, conditioning.window) for feature in features]):
        faults.append(quality.NAMES[extractor.fault])
        rows.append(np.concatenate(extractor.features()))
    return FeatureTable(
        [name for feature in features for name in feature.names(names)],
        (conditioning.window + conditioning.hop * np.arange(len(rows))) / conditioning.rate_hz,
        faults,
        np.array(rows) / FEATURE_ONE,
    )
