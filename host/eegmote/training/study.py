"""A dataset's windows and the candidate recipes: fitting on some rows, and testing on the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from sklearn.base import clone

from eegmote import datasets
from eegmote.classifiers import LDA, MixedLDA
from eegmote.classifiers.base import Predictions
from eegmote.classifiers.variation import Design
from eegmote.datasets import Trial
from eegmote.evaluation import splits, statistics
from eegmote.features import BandEnergy
from eegmote.features.layout import layout_of
from eegmote.model.recipes import Recipe
from eegmote.support.errors import EegmoteError
from eegmote.support.progress import track
from eegmote.training import selection
from eegmote.training.borrowing import made_personal
from eegmote.training.checks import check_windows
from eegmote.training.extraction import Signal
from eegmote.training.fitted import Fitted
from eegmote.training.store import FeatureStore
from eegmote.training.workers import Workers

_INNER_FOLDS = 4
_CHOICE_ROWS = 12_000  # the most windows that choices between candidates are made on
_FIT_ROWS = 100_000  # and that a classifier is fitted on
# How wearers differ is assumed in full for a few of them, and left to the data of a dozen.
_PRIOR_PEOPLE, _PRIOR_SHARE = (1, 2, 4, 12), (0, 1, 1, 0)
_UNTESTED_SHARPNESS = 1.0


@dataclass(frozen=True)
class Fold:
    """A model, and the rows that it has never seen."""

    fitted: Fitted
    rows: np.ndarray
    predictions: Predictions


@dataclass(frozen=True)
class _Inner:
    """Folds within a fold's training rows."""

    rows: np.ndarray
    groups: np.ndarray
    tests: list[np.ndarray]


class Study:
    """`labels` holds each row's class index. The candidates share one conditioning.

    `general` is a model of other people, which a personal study may start from.
    """

    general: Fitted | None = None

    def __init__(
        self,
        trials: Sequence[Trial],
        channels: Sequence[str],
        candidates: Sequence[Recipe],
        seed: int = 0,
        workers: Workers | None = None,
        max_channels: int | None = None,
    ) -> None:
        self.candidates = list(candidates)
        self.seed = seed
        self.classes = sorted({trial.label for trial in trials})
        if len(self.classes) < 2:
            raise EegmoteError(
                f"Every trial has the label {self.classes[0]!r}, and one class leaves nothing to "
                "tell apart. Add trials of a second state."
            )
        conditioning = candidates[0].conditioning
        conditioning.announce(channels)
        features = [feature for recipe in candidates for feature in recipe.features]
        self._kept_channels = min(max_channels or len(channels), len(channels))
        self._ranker = BandEnergy(rate_hz=conditioning.rate_hz)
        if self._kept_channels < len(channels):
            features.append(self._ranker)
        can_spare = (
            any(isinstance(recipe.classifier, MixedLDA) for recipe in candidates)
            and conditioning.montage == "none"
            and self._kept_channels == len(channels)
        )
        signal = Signal(conditioning, tuple(channels), spare=can_spare * (len(channels) // 4))
        self.store = FeatureStore(trials, signal, features, workers)
        check_windows(self.store)
        self.trial_labels = np.array([self.classes.index(trial.label) for trial in trials])
        self.labels = self.trial_labels[self.store.trial_of]
        self.rows = np.arange(len(self.labels))
        self.trials = [trials[i] for i in np.unique(self.store.trial_of)]  # those with windows
        self._people = self.groups("subject")
        self._wearers = self._people if np.ptp(self._people) else self.groups("session")

    def simulated_trials(self) -> int:
        """How many trials are of the simulated wearer, whose files are always named so."""
        return sum(trial.file.name.startswith("simulated") for trial in self.trials)

    def groups(self, split: str) -> np.ndarray:
        """For each row, the group that a split holds out whole."""
        if split == "window":
            return self.rows
        return splits.groups_of(self.store.trials, split)[self.store.trial_of]

    def cross_validate(self, split: str) -> Iterator[Fold]:
        """Every row is tested once. Raises NoHonestScore if the data can't be split."""
        if split != "window":
            splits.check_split(self.trials, split)
            datasets.check_leaks(self.trials, splits.groups_of(self.trials, split).tolist())
        tests = self._deal(self.rows, split, self._fold_count(split))
        trainings = [self.rows[~test] for test in tests]
        if self._kept_channels == len(self.store.signal.channels):  # one pass serves every fold
            self.store.prepare(
                self.store.fit(feature, rows)
                for rows in [*trainings, self.rows]
                for recipe in self.candidates
                for feature in recipe.features
            )
        for test, rows in track(zip(tests, trainings, strict=True), "Folds", len(tests)):
            fitted = self.fit(rows, split)
            yield Fold(fitted, self.rows[test], fitted.predict(self.store, self.rows[test]))

    def _deal(self, rows: np.ndarray, split: str, most: int) -> list[np.ndarray]:
        groups, labels = self.groups(split)[rows], self.labels[rows]
        if split == "trial":
            return splits.deal_rounds(groups, labels, most)
        return splits.deal(groups, labels, most, self.seed)

    def _fold_count(self, split: str) -> int:
        if split == "window":
            return 5
        if split == "trial":
            return 10
        return 24 if len(self.rows) <= _CHOICE_ROWS else 8

    def fit(self, rows: np.ndarray, split: str) -> Fitted:
        """Choose channels and a candidate, fit it and scale its confidence, from these rows."""
        inner = self._inner(self._sample(rows, _CHOICE_ROWS), split)
        channels = self._choose_channels(inner)
        store = self.store.narrowed(channels)
        options = [
            Fitted(recipe, channels, features, classifier)
            for recipe in self.candidates
            for features in [tuple(store.fit(feature, rows) for feature in recipe.features)]
            for classifier in recipe.classifier.variants()
        ]
        if self.general and (inner or self._suits(self.general, rows)):
            options.insert(0, self.general)
        chosen, sharpness = self._choose(options, inner)
        evidence = len(np.unique(self.groups(split)[rows])) if inner else 0
        rows = self._sample(rows, _FIT_ROWS)
        table = chosen.table(self.store, rows)
        chosen = self._fit_classifier(chosen, table, rows)
        if not chosen.other_people:
            chosen.classifier.prepare()
        if expected := chosen.classifier.expected_sharpness:
            sharpness = selection.steadied(sharpness, expected, evidence)
        chosen.classifier.sharpness_ = sharpness
        shares = self._weights(rows) * (self.labels[rows] == np.c_[: len(self.classes)])
        means = [np.einsum("r,rf->f", share / share.sum(), table) for share in shares]
        return replace(chosen, class_means=np.rint(means).astype(np.int32))

    def _suits(self, general: Fitted, rows: np.ndarray) -> bool:
        """Where no rows can be held out: whether it gets at least halfway to explaining them."""
        fitted = self._fit_classifier(general, general.table(self.store, rows), rows)
        best = fitted.predict(self.store, rows).best
        return statistics.balanced_accuracy(self.labels[rows], best) > 0.5 + 0.5 / len(self.classes)

    def _weights(self, rows: np.ndarray) -> np.ndarray:
        return selection.balanced_weights(self.labels[rows], self._people[rows])

    def _fit_classifier(self, option: Fitted, table: np.ndarray, rows: np.ndarray) -> Fitted:
        labels, trials = self.labels[rows], self.store.trial_of[rows]
        if option.other_people:
            return made_personal(option, self.classes, table, labels, trials)
        layout = layout_of(option.features, len(option.channels))
        nuisances = linalg.block_diag(*(f.nuisances(option.channels) for f in option.features))
        people = len(np.unique(self._people[rows]))
        classifier = clone(option.classifier).fit_fixed(
            table,
            labels,
            self._weights(rows),
            self.store.runs[rows],
            other_bytes=option.bytes_beside_classifier(self.classes),
            emphasis=np.concatenate([f.emphasis(option.channels) for f in option.features]),
            nuisances=nuisances * np.sqrt(np.interp(people, _PRIOR_PEOPLE, _PRIOR_SHARE)),
            design=Design(self._wearers[rows], trials, layout),
        )
        return replace(option, classifier=classifier.doubt_the_unfamiliar())

    def _sample(self, rows: np.ndarray, most: int) -> np.ndarray:
        """About `most` rows at the most: a stretch from the middle of every trial."""
        if len(rows) <= most:
            return rows
        trial_of = self.store.trial_of[rows]
        first, last = np.searchsorted(trial_of, trial_of), np.searchsorted(trial_of, trial_of + 1)
        kept = np.maximum((last - first) * most // len(rows), 1)
        place = np.arange(len(rows)) - first - (last - first - kept) // 2
        return rows[(place >= 0) & (place < kept)]

    def _inner(self, rows: np.ndarray, split: str) -> _Inner | None:
        """Where the rows have too few people for folds, sessions or trials are held out."""
        labels = self.labels[rows]
        for name in splits.SPLITS[splits.SPLITS.index(split) : 3] or ("window",):
            groups = self.groups(name)[rows]
            if not splits.confined_labels(labels.tolist(), groups.tolist()):
                return _Inner(rows, groups, self._deal(rows, name, _INNER_FOLDS))
        return None

    def _held_out_scores(self, option: Fitted, table: np.ndarray, inner: _Inner) -> np.ndarray:
        scores = np.empty((len(inner.rows), len(self.classes)))
        for test in inner.tests:
            classifier = self._fit_classifier(option, table[~test], inner.rows[~test]).classifier
            runs = self.store.runs[inner.rows[test]]
            scores[test] = classifier.predict_fixed(table[test], runs).scores
            scores[test] *= classifier.familiarity(table[test])[:, None]
        return scores

    def _choose(self, options: Sequence[Fitted], inner: _Inner | None) -> tuple[Fitted, float]:
        if inner is None:
            return options[0], _UNTESTED_SHARPNESS
        labels, weights = self.labels[inner.rows], self._weights(inner.rows)
        losses, sharpnesses = [], []
        for option in options:
            scores = self._held_out_scores(option, option.table(self.store, inner.rows), inner)
            sharpnesses.append(selection.fit_sharpness(scores, labels, weights))
            losses.append(weights * selection.log_losses(scores, labels, sharpnesses[-1]))
        best = selection.choose(losses, inner.groups)
        return options[best], sharpnesses[best]

    def _choose_channels(self, inner: _Inner | None) -> tuple[str, ...]:
        """The channels whose band energies, each alone, classify held-out rows best."""
        channels = self.store.signal.channels
        if self._kept_channels == len(channels):
            return channels
        if inner is None:
            raise EegmoteError(
                "There are too few trials to choose channels on. Name them with --channels."
            )
        tables = np.hsplit(self.store.table([self._ranker], inner.rows), len(channels))
        accuracies = []
        for channel, table in zip(channels, tables, strict=True):
            alone = Fitted(self.candidates[0], (channel,), (self._ranker,), LDA())
            best = self._held_out_scores(alone, table, inner).argmax(axis=1)
            accuracies.append(statistics.balanced_accuracy(self.labels[inner.rows], best))
        order = np.argsort(np.negative(accuracies), kind="stable")
        return tuple(channels[i] for i in sorted(order[: self._kept_channels]))
