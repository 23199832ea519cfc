"""A dataset's windows and the candidate recipes: fitting on some rows, and testing on the rest."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.base import clone

from eegmote import datasets
from eegmote.classifiers.base import Predictions
from eegmote.datasets import Trial
from eegmote.errors import EegmoteError, warn
from eegmote.evaluation import splits
from eegmote.progress import track
from eegmote.recipes import Recipe
from eegmote.training import selection
from eegmote.training.extraction import Signal
from eegmote.training.fitted import Fitted
from eegmote.training.store import FeatureStore
from eegmote.training.workers import Workers

_INNER_FOLDS = 4
_CHOICE_ROWS = 12_000  # of a large study, the runs that choices are made on
_UNTESTED_SHARPNESS = 0.5


@dataclass(frozen=True)
class Fold:
    """A model, and the rows that it has never seen."""

    fitted: Fitted
    rows: np.ndarray
    predictions: Predictions


class Study:
    """`labels` holds each row's class index. The candidates share one conditioning."""

    def __init__(
        self,
        trials: Sequence[Trial],
        channels: Sequence[str],
        candidates: Sequence[Recipe],
        seed: int = 0,
        workers: Workers | None = None,
    ) -> None:
        self.candidates = list(candidates)
        self.seed = seed
        self.classes = sorted({trial.label for trial in trials})
        if len(self.classes) < 2:
            raise EegmoteError(
                f"Every trial has the label {self.classes[0]!r}, and one class leaves nothing to "
                "tell apart. Add trials of a second state."
            )
        signal = Signal(candidates[0].conditioning, tuple(channels))
        features = [feature for recipe in candidates for feature in recipe.features]
        self.store = FeatureStore(trials, signal, features, workers)
        self._check_windows()
        self.labels = np.array([self.classes.index(t.label) for t in trials])[self.store.trial_of]
        self.rows = np.arange(len(self.labels))
        self.trials = [trials[i] for i in np.unique(self.store.trial_of)]  # those with windows
        self._people = self.groups("subject")

    def _check_windows(self) -> None:
        store = self.store
        window_s = store.signal.conditioning.window_s
        short, spoilt, kept = [], [], set()
        for trial, faults in zip(store.trials, store.faults, strict=True):
            if not len(faults):
                short.append(trial)
            elif faults.any(axis=1).all():
                spoilt.append(trial)
            else:
                kept.add(trial.label)
        problems = [
            (short, f"shorter than one window ({window_s:.3g} s)", "Record longer trials."),
            (
                spoilt,
                f"without usable signal ({store.commonest_fault()})",
                "Check the unit, or leave bad electrodes out with --channels.",
            ),
        ]
        for label in self.classes:
            if label not in kept:
                found = [p for p in problems if any(trial.label == label for trial in p[0])]
                cause = " or ".join(cause for _, cause, _ in found)
                raise EegmoteError(f"Every trial of {label!r} is {cause}. {found[0][2]}")
        for trials, cause, _ in problems:
            if trials:
                names = ", ".join(f"{t.file.name} (line {t.row})" for t in trials[:5])
                more = f" and {len(trials) - 5} more" if len(trials) > 5 else ""
                warn(f"Left out, as {cause}: {names}{more}.")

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
        groups = self.groups(split)
        tests = splits.deal(groups, self.labels, self._fold_count(split), self.seed)
        trainings = [self.rows[~test] for test in tests]
        self.store.prepare(
            self.store.fit(feature, rows)
            for rows in [*trainings, self.rows]
            for recipe in self.candidates
            for feature in recipe.features
        )
        for test, rows in track(zip(tests, trainings, strict=True), "Folds", len(tests)):
            fitted = self.fit(rows, split)
            yield Fold(fitted, self.rows[test], fitted.predict(self.store, self.rows[test]))

    def _fold_count(self, split: str) -> int:
        if split == "window":
            return 5
        if split == "trial":  # so that each fold tests, and so trains on, the classes evenly
            return min(*Counter(trial.label for trial in self.trials).values(), 10)
        return 24 if len(self.rows) <= _CHOICE_ROWS else 8

    def fit(self, rows: np.ndarray, split: str) -> Fitted:
        """Choose a candidate, fit it and calibrate its confidence, from these rows alone."""
        options = [
            Fitted(recipe, tuple(self.store.fit(f, rows) for f in recipe.features), classifier)
            for recipe in self.candidates
            for classifier in recipe.classifier.variants()
        ]
        chosen, sharpness = self._choose(options, self._sample(rows), split)
        chosen = self._fit_classifier(chosen, self.store.table(chosen.features, rows), rows)
        chosen.classifier.sharpness_ = sharpness
        return chosen

    def _fit_classifier(self, option: Fitted, table: np.ndarray, rows: np.ndarray) -> Fitted:
        weights = selection.balanced_weights(self.labels[rows], self._people[rows])
        classifier = clone(option.classifier)
        classifier.fit_fixed(table, self.labels[rows], weights, self.store.runs[rows])
        return replace(option, classifier=classifier)

    def _sample(self, rows: np.ndarray) -> np.ndarray:
        """At most about `_CHOICE_ROWS` rows: a stretch from the middle of every trial."""
        if len(rows) <= _CHOICE_ROWS:
            return rows
        trial_of = self.store.trial_of[rows]
        first, last = np.searchsorted(trial_of, trial_of), np.searchsorted(trial_of, trial_of + 1)
        reach = np.maximum((last - first) * _CHOICE_ROWS / len(rows) / 2, 0.5)
        return rows[np.abs(np.arange(len(rows)) - (first + last - 1) / 2) <= reach]

    def _choose(
        self, options: Sequence[Fitted], rows: np.ndarray, split: str
    ) -> tuple[Fitted, float]:
        labels = self.labels[rows]
        narrower = splits.SPLITS[splits.SPLITS.index(split) : 3] or ("window",)
        for groups in (self.groups(name)[rows] for name in narrower):
            if not splits.confined_labels(labels.tolist(), groups.tolist()):
                break
        else:
            return options[0], _UNTESTED_SHARPNESS
        tests = splits.deal(groups, labels, _INNER_FOLDS, self.seed)
        weights = selection.balanced_weights(labels, self._people[rows])
        losses, sharpnesses = [], []
        for option in options:
            table = self.store.table(option.features, rows)
            scores = np.empty((len(rows), len(self.classes)))
            for test in tests:
                classifier = self._fit_classifier(option, table[~test], rows[~test]).classifier
                runs = self.store.runs[rows[test]]
                scores[test] = classifier.predict_fixed(table[test], runs).scores
            sharpnesses.append(selection.fit_sharpness(scores, labels, weights))
            losses.append(weights * selection.log_losses(scores, labels, sharpnesses[-1]))
        best = selection.choose(losses, groups)
        return options[best], sharpnesses[best]
