"""Every window of a dataset: its trial, its quality, and the features computed so far."""

import dataclasses
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from sklearn.base import clone

from eegmote.datasets import Trial
from eegmote.features import Feature
from eegmote.features.parts import Part
from eegmote.support.errors import EegmoteWarning, warn
from eegmote.support.progress import track
from eegmote.training import cache
from eegmote.training.decided import runs_of
from eegmote.training.extraction import (
    FAULTS,
    REDUCED,
    WARNINGS,
    Extracted,
    Signal,
    extract_file,
    summary_key,
)
from eegmote.training.workers import Workers
from eegmote_device import quality

_HEAVY_BYTES = 150 << 20  # of recordings: more than this repays starting worker processes


@dataclasses.dataclass(frozen=True)
class Reduced:
    """Windows with channels left out: for their faults, or where `rehearsed`, to find the cost."""

    trial_of: np.ndarray
    window_of: np.ndarray
    left_out: np.ndarray
    rehearsed: np.ndarray


class FeatureStore:
    """Holds features, never the signal. A row is one faultless window, in trial and time order.

    `trial_of` gives each row's trial, and `runs` the same number to successive windows. `faults`
    has an array for each trial, over all its windows, usable or not.
    """

    def __init__(
        self,
        trials: Sequence[Trial],
        signal: Signal,
        features: Iterable[Feature],
        workers: Workers | None = None,
    ) -> None:
        self.trials = list(trials)
        self.signal = signal
        self._workers = workers or Workers()
        self._tables: dict[str, list[np.ndarray]] = defaultdict(list)
        self._features = list(features)
        self._narrowed = {signal.channels: self}
        learners = list({summary_key(f): f for f in self._features if f.learns}.values())
        self._extract([feature for feature in self._features if not feature.learns], learners)
        self.faults = self._tables.pop(FAULTS)
        for message in dict.fromkeys(np.concatenate(self._tables.pop(WARNINGS)).tolist()):
            warn(message)
        usable = [np.flatnonzero(~faults.any(axis=1)) for faults in self.faults]
        self.trial_of = np.repeat(np.arange(len(usable)), [len(found) for found in usable])
        self.window_of = np.concatenate(usable)
        self.runs = runs_of(self.trial_of, self.window_of)
        self._starts = np.cumsum([0, *map(len, usable)])
        self._places = np.concatenate([np.arange(len(found)) for found in usable])  # in the trial
        pieces = self._tables.pop(REDUCED)
        sizes, whole = list(map(len, pieces)), np.concatenate(pieces)
        spoilt = [f[p[:, 0]].any(axis=1) for f, p in zip(self.faults, pieces, strict=True)]
        self.reduced = Reduced(
            np.repeat(np.arange(len(pieces)), sizes),
            whole[:, 0],
            whole[:, 1:].astype(bool),
            ~np.concatenate(spoilt),
        )
        self._reduced_starts = np.cumsum([0, *sizes])

    def narrowed(self, channels: Sequence[str]) -> "FeatureStore":
        """The same rows, measured on some of the channels alone."""
        kept = tuple(channels)
        if kept not in self._narrowed:
            signal = dataclasses.replace(self.signal, channels=kept)
            with warnings.catch_warnings(action="ignore", category=EegmoteWarning):  # told already
                store = FeatureStore(self.trials, signal, self._features, self._workers)
            store._places = store._places[store.rows_at(self.trial_of, self.window_of)]
            store.trial_of, store.window_of = self.trial_of, self.window_of
            store.runs, store._starts = self.runs, self._starts
            self._narrowed[kept] = store
        return self._narrowed[kept]

    def part(self, feature: Feature) -> Part:
        return feature.part(self.signal.channels, self.signal.conditioning.window)

    def fit(self, feature: Feature, rows: np.ndarray) -> Feature:
        """The feature, having learnt from the trials of these rows alone."""
        if not feature.learns:
            return feature
        trials = np.unique(self.trial_of[rows])
        summaries = self._tables[summary_key(feature)]
        labels = np.array([self.trials[i].label for i in trials])
        return clone(feature).fit_summaries(np.array([summaries[i] for i in trials]), labels)

    def prepare(self, features: Iterable[Feature]) -> None:
        """Compute whichever of these fitted features are missing, in one pass over the files."""
        missing = [feature for feature in features if self.part(feature).key not in self._tables]
        if missing:
            self._extract(missing, [])
            del self._tables[FAULTS], self._tables[WARNINGS], self._tables[REDUCED]

    def table(self, features: Sequence[Feature], rows: np.ndarray) -> np.ndarray:
        """The fitted features' integers, side by side, for rows in rising order."""
        return self._gathered(features, "", np.searchsorted(rows, self._starts), self._places[rows])

    def reduced_table(self, features: Sequence[Feature], rows: np.ndarray) -> np.ndarray:
        """The same for rows of `reduced`."""
        starts = self._reduced_starts
        places = rows - starts[self.reduced.trial_of[rows]]
        return self._gathered(features, REDUCED, np.searchsorted(rows, starts), places)

    def _gathered(
        self, features: Sequence[Feature], ending: str, cuts: np.ndarray, places: np.ndarray
    ) -> np.ndarray:
        self.prepare(features)
        parts = [self.part(feature) for feature in features]
        edges = np.cumsum([0, *(part.settings["size"] for part in parts)])
        table = np.empty((len(places), edges[-1]), np.int32)
        for part, left, right in zip(parts, edges, edges[1:], strict=False):
            pieces = self._tables[part.key + ending]
            for trial in np.flatnonzero(np.diff(cuts)):
                span = slice(cuts[trial], cuts[trial + 1])
                table[span, left:right] = pieces[trial][places[span]]
        return table

    def stream(self, features: Sequence[Feature], trials: np.ndarray) -> list[np.ndarray]:
        """The trial, number, features and bad channels of all these trials' measured windows."""
        reduced = self.reduced
        rows = np.flatnonzero(np.isin(self.trial_of, trials))
        extra = np.flatnonzero(np.isin(reduced.trial_of, trials) & ~reduced.rehearsed)
        none_out = np.zeros((len(rows), len(self.signal.channels)), bool)
        columns = [
            np.r_[self.trial_of[rows], reduced.trial_of[extra]],
            np.r_[self.window_of[rows], reduced.window_of[extra]],
            np.r_[self.table(features, rows), self.reduced_table(features, extra)],
            np.r_[none_out, reduced.left_out[extra]],
        ]
        order = np.lexsort([columns[1], columns[0]])
        return [column[order] for column in columns]

    def rows_at(self, trial_of: np.ndarray, window_of: np.ndarray) -> np.ndarray:
        """The rows that hold these windows."""
        return np.searchsorted(self.trial_of << 32 | self.window_of, trial_of << 32 | window_of)

    def window_faults(
        self, trial_of: np.ndarray | None = None, window_of: np.ndarray | None = None
    ) -> list[np.ndarray]:
        """For each trial, each window's gravest fault. Those named were decided, so are OK."""
        starts = np.cumsum([0, *map(len, self.faults)])
        codes = np.concatenate(self.faults).max(axis=1, initial=0)
        if trial_of is not None:
            codes[starts[trial_of] + window_of] = quality.OK
        return np.split(codes, starts[1:-1])

    def quality(
        self, trial_of: np.ndarray | None = None, window_of: np.ndarray | None = None
    ) -> dict[str, int]:
        """How many windows have each quality, by `window_faults`."""
        codes = Counter(np.concatenate(self.window_faults(trial_of, window_of)).tolist())
        return {quality.NAMES[code]: count for code, count in codes.most_common()}

    def commonest_fault(self) -> str:
        """The fault that spoils most windows, as in "flat on Fp1"."""
        faults = np.concatenate(self.faults)
        windows, channels = np.nonzero(faults)
        found = Counter(zip(faults[windows, channels].tolist(), channels.tolist(), strict=True))
        if not found:
            return "none"
        code, channel = found.most_common(1)[0][0]
        return f"{quality.NAMES[code]} on {self.signal.channels[channel]}"

    def _extract(self, features: Sequence[Feature], learners: Sequence[Feature]) -> None:
        parts = list({part.key: part for part in map(self.part, features)}.values())
        results = dict(self._run(parts, learners))
        for index in range(len(self.trials)):
            for key, array in results.pop(index).items():
                self._tables[key].append(array)
        cache.prune()

    def _run(
        self, parts: Sequence[Part], learners: Sequence[Feature]
    ) -> Iterator[tuple[int, Extracted]]:
        by_file = defaultdict(list)
        for index, trial in enumerate(self.trials):
            by_file[trial.file.absolute()].append(index)
        calls = [
            (
                [dataclasses.replace(self.trials[i], file=file) for i in indexes],
                self.signal,
                parts,
                learners,
            )
            for file, indexes in by_file.items()
        ]
        heavy = sum(file.stat().st_size for file in by_file) > _HEAVY_BYTES
        done = track(self._workers.map(extract_file, calls, heavy), "Features", len(calls))
        for indexes, results in zip(by_file.values(), done, strict=True):
            yield from zip(indexes, results, strict=True)
