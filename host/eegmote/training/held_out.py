"""Held-out predictions for every window of a study, and the evaluation drawn from them."""

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from eegmote.evaluation import splits, statistics
from eegmote.evaluation.result import Evaluation
from eegmote.training.decided import Decided
from eegmote.training.replay import Replayed, replay
from eegmote.training.study import Fold, Study


@dataclass(frozen=True)
class HeldOut:
    """Each row's `best` class and integer `probabilities` come from the fold that held it out.

    The rows are the windows in which every electrode was good. `decided` has the others too.
    """

    study: Study
    split: str
    folds: list[Fold]
    best: np.ndarray
    probabilities: np.ndarray

    @classmethod
    def of(cls, study: Study, split: str, folds: list[Fold] | None = None) -> Self:
        folds = list(study.cross_validate(split)) if folds is None else folds
        best = np.zeros(len(study.rows), int)
        probabilities = np.zeros((len(study.rows), len(study.classes)), np.int32)
        for fold in folds:
            best[fold.rows] = fold.predictions.best
            probabilities[fold.rows] = fold.predictions.probabilities
        return cls(study, split, folds, best, probabilities)

    def trials_by_fold(self) -> Iterator[tuple[Fold, np.ndarray]]:
        """The trials that each fold tests. The first takes any group that none learnt from."""
        store = self.study.store
        groups = splits.groups_of(store.trials, self.split)
        fold_of = np.zeros(groups.max() + 1, int)
        for number, fold in enumerate(self.folds):
            fold_of[groups[store.trial_of[fold.rows]]] = number
        for number, fold in enumerate(self.folds):
            yield fold, np.flatnonzero(fold_of[groups] == number)

    @functools.cached_property
    def _reduced(self) -> Replayed:
        """The decisions on the store's windows with channels left out."""
        study, reduced = self.study, self.study.store.reduced
        best = np.full(len(reduced.trial_of), -1)
        probabilities = np.zeros((len(best), len(study.classes)), np.int32)
        for fold, trials in self.trials_by_fold() if self.split != "window" else ():
            if len(rows := np.flatnonzero(np.isin(reduced.trial_of, trials))):
                model = fold.fitted.device_model(study.classes)
                table = study.store.reduced_table(fold.fitted.features, rows)
                found = replay(model, table, rows, reduced.left_out[rows])
                best[rows], probabilities[rows] = found.best, found.probabilities
        return Replayed(best, probabilities)

    @functools.cached_property
    def decided(self) -> Decided:
        study, store, reduced = self.study, self.study.store, self.study.store.reduced
        real = ~reduced.rehearsed
        whole = Decided(
            store.trial_of, store.window_of, study.labels, self.best, self.probabilities
        )
        partial = Decided(
            reduced.trial_of[real],
            reduced.window_of[real],
            study.trial_labels[reduced.trial_of[real]],
            self._reduced.best[real],
            self._reduced.probabilities[real],
        )
        return Decided.joined([whole, partial])

    def score(self, best: np.ndarray | None = None) -> statistics.Score:
        """Score these predictions, or another class index for each row, where -1 leaves it out."""
        predicted = self.best if best is None else best
        kept = predicted >= 0
        return self._score(self.study.store.trial_of[kept], predicted[kept])

    def _score(self, trial_of: np.ndarray, predicted: np.ndarray) -> statistics.Score:
        study = self.study
        trials, place = np.unique(trial_of, return_inverse=True)
        votes = np.zeros((len(trials), len(study.classes)), int)
        np.add.at(votes, (place, predicted), 1)
        return statistics.score(
            votes, study.trial_labels[trials], self._units()[trials], study.seed
        )

    def _unit(self) -> str:
        return "subject" if self.split == "subject" else "trial"

    def _units(self) -> np.ndarray:
        return splits.groups_of(self.study.store.trials, self._unit())

    def evaluation(self, smoothing: dict[str, int], decided: Decided | None = None) -> Evaluation:
        """Of the folds' own decisions, or of others on the same windows."""
        study, decided = self.study, decided or self.decided
        labels, best = decided.labels, decided.best
        score = self._score(decided.trial_of, best)
        quality = study.store.quality(decided.trial_of, decided.window_of)
        subjects = np.array([trial.subject or "" for trial in study.store.trials])[decided.trial_of]
        figures = decided.figures(smoothing)
        return Evaluation(
            split=self.split,
            balanced_accuracy=score.balanced_accuracy,
            answered_share=figures["answered_share"],
            smoothed_balanced_accuracy=figures["smoothed_balanced_accuracy"],
            ci95=list(score.ci95),
            chance=score.chance,
            p_value=score.p_value,
            above_chance=score.above_chance and self.split != "window",
            confusion=statistics.confusion(labels, best, len(study.classes)).tolist(),
            classes=study.classes,
            unit=splits.UNITS[self._unit()],
            units=len(np.unique(self._units()[decided.trial_of])),
            windows=len(labels),
            usable_share=len(labels) / sum(quality.values()),
            per_subject={
                str(name): statistics.balanced_accuracy(labels[own], best[own])
                for name in np.unique(subjects)
                if name and (own := subjects == name).any()
            },
            quality=quality,
            recipes=dict(Counter(fold.fitted.recipe.name for fold in self.folds).most_common()),
            notes=self._notes(),
            electrode_loss=self._electrode_loss(),
        )

    def _electrode_loss(self) -> dict[str, Any] | None:
        """Good windows were decided again with one electrode left out, each in its turn."""
        study, reduced = self.study, self.study.store.reduced
        rows = np.flatnonzero(reduced.rehearsed & (self._reduced.best >= 0))
        labels = study.trial_labels[reduced.trial_of[rows]]
        if len(np.unique(labels)) < len(study.classes):
            return None
        whole = self.best[study.store.rows_at(reduced.trial_of[rows], reduced.window_of[rows])]
        tried = reduced.left_out[reduced.rehearsed].sum(axis=0)
        channels = zip(
            study.store.signal.channels, tried, reduced.left_out[rows].sum(axis=0), strict=True
        )
        return {
            "windows": len(self.decided.best) - len(self.best),
            "all_electrodes": statistics.balanced_accuracy(labels, whole),
            "one_left_out": statistics.balanced_accuracy(labels, self._reduced.best[rows]),
            "essential": [name for name, asked, decided in channels if 2 * decided < asked],
        }

    def _notes(self) -> list[str]:
        trials = self.study.trials
        notes = []
        if self.split in ("session", "trial") and splits.default_split(trials) == "subject":
            notes.append("The same people are on both sides, so this says nothing of a new wearer.")
        one_state_a_file = len({t.file for t in trials}) == len({(t.file, t.label) for t in trials})
        if (
            self.split == "trial"
            and one_state_a_file
            and len({t.file for t in trials}) < len(trials)
        ):
            notes.append(
                "Each recording holds one state and is cut into several trials, so the model may "
                "be recognising recordings, not states. Alternate the states within a recording."
            )
        if borrowed := [
            fold.fitted.other_people for fold in self.folds if fold.fitted.other_people
        ]:
            notes.append(
                f"In {len(borrowed)} of {len(self.folds)} folds, the model also drew on the "
                f"dataset's other people ({borrowed[0]})."
            )
        return notes
