"""The unit of work that is cached and spread over workers: one file's trials, to features."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from eegmote import recordings
from eegmote.datasets import Trial
from eegmote.features import Feature
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import Part
from eegmote.features.windows import Extractor, each_window
from eegmote.support.errors import EegmoteWarning
from eegmote.training import cache

FAULTS = "faults"  # each window's fault code, of shape (windows, channels)
WARNINGS = "warnings"
# Windows with channels left out: a row of each one's number, then a flag for each channel. Their
# features are under a part's key with this ending.
REDUCED = "reduced"

_REHEARSALS = 64  # the most windows of a trial that are measured again with a channel left out

Extracted = dict[str, np.ndarray]


def summary_key(feature: Feature) -> str:
    return f"{type(feature).__qualname__}{sorted(feature.get_params().items())}"


@dataclass(frozen=True)
class Signal:
    """Which signal is taken from a trial. A subclass may alter it, to add noise for instance.

    Windows with up to `spare` bad channels are measured too, and kept apart.
    """

    conditioning: Conditioning
    channels: tuple[str, ...]
    spare: int = field(default=0, kw_only=True)

    def counts(self, trial: Trial) -> Iterator[np.ndarray]:
        rate_hz = self.conditioning.rate_hz
        return recordings.counts(
            trial.read(), list(self.channels), rate_hz, trial.start_s, trial.stop_s
        )

    def windows(self, trial: Trial, parts: Sequence[Part] = ()) -> Iterator[Extractor]:
        """Filters start afresh in each trial, so nothing reaches from one into the next."""
        return each_window(Extractor(self.conditioning, self.channels, parts), self.counts(trial))


def extract_file(
    trials: Sequence[Trial], signal: Signal, parts: Sequence[Part], learners: Sequence[Feature]
) -> list[Extracted]:
    """For each trial: faults, each part's features of the usable windows, and mean summaries."""
    content = cache.file_digest(trials[0].file)
    wanted = [part.key for part in parts] + [summary_key(feature) for feature in learners]
    results = []
    for trial in trials:
        key = (content, trial.file.suffix, trial.start_s, trial.stop_s, trial.rate_hz, trial.unit)
        found = cache.get((key, signal, wanted))
        if found is None:
            found = _extract(trial, signal, parts, learners)
            cache.put((key, signal, wanted), found)
        results.append(found)
    return results


def _extract(
    trial: Trial, signal: Signal, parts: Sequence[Part], learners: Sequence[Feature]
) -> Extracted:
    faults, rows, reduced, reduced_rows = [], [], [], []
    totals: list[np.ndarray | float] = [0.0] * len(learners)
    turns = np.eye(len(signal.channels), dtype=bool)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EegmoteWarning)
        for number, extractor in enumerate(signal.windows(trial, parts)):
            faults.append(extractor.faults.tolist())
            if not extractor.fault:
                rows.append(extractor.features())
                for i, feature in enumerate(learners):
                    totals[i] += feature.summarise(extractor.window_uv())
                if signal.spare and len(rows) <= _REHEARSALS:
                    if len(rows) == 1:  # so that short trials don't all start with one channel
                        first_turn = int(np.sum(extractor.windows[0]))
                    left_out = turns[(first_turn + len(rows)) % len(turns)]
                    reduced.append([number, *left_out])
                    reduced_rows.append(extractor.features_again(left_out))
            elif (left_out := np.array(faults[-1], bool)).sum() <= signal.spare:
                reduced.append([number, *left_out])
                reduced_rows.append(extractor.features(left_out))
    found = {
        FAULTS: np.array(faults, np.uint8).reshape(-1, len(signal.channels)),
        WARNINGS: np.array([str(w.message) for w in caught if w.category is EegmoteWarning], str),
        REDUCED: np.array(reduced, np.int32).reshape(-1, 1 + len(signal.channels)),
    }
    for i, part in enumerate(parts):
        for key, measured in ((part.key, rows), (part.key + REDUCED, reduced_rows)):
            table = np.array([row[i] for row in measured], np.int32)
            found[key] = table.reshape(-1, part.settings["size"])
    for feature, total in zip(learners, totals, strict=True):
        found[summary_key(feature)] = np.asarray(total / max(len(rows), 1))
    return found
