"""Held-out predictions for every window of a study, and the evaluation drawn from them."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np

from eegmote.evaluation import splits, statistics
from eegmote.evaluation.result import Evaluation
from eegmote.features.parts import buffer
from eegmote.training.study import Fold, Study
from eegmote_device.decision import Smoother


@dataclass(frozen=True)
class HeldOut:
    """Each row's `best` class and integer `probabilities` come from the fold that held it out."""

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

    def states(self, smoothing: dict[str, int]) -> np.ndarray:
        """What the device would report: a class index, or -1 where it abstains."""
        smoother = Smoother(len(self.study.classes), smoothing["span"], smoothing["threshold"])
        runs = self.study.store.runs
        states = np.empty(len(runs), int)
        for row, probabilities in enumerate(self.probabilities):
            if runs[row] != runs[row - 1]:
                smoother.reset()
            states[row] = smoother.update(buffer(probabilities))
        return states

    def score(self, best: np.ndarray | None = None) -> statistics.Score:
        """Score these predictions, or another class index for each row, where -1 leaves it out."""
        study = self.study
        called = self.best if best is None else best
        rows = np.flatnonzero(called >= 0)
        _, first, trial_of = np.unique(
            study.store.trial_of[rows], return_index=True, return_inverse=True
        )
        votes = np.zeros((len(first), len(study.classes)), int)
        np.add.at(votes, (trial_of, called[rows]), 1)
        units = study.groups(self._unit())[rows[first]]
        return statistics.score(votes, study.labels[rows[first]], units, study.seed)

    def _unit(self) -> str:
        return "subject" if self.split == "subject" else "trial"

    def evaluation(self, smoothing: dict[str, int]) -> Evaluation:
        study, labels = self.study, self.study.labels
        score = self.score()
        states = self.states(smoothing)
        answered = states >= 0
        every_class = len(np.unique(labels[answered])) == len(study.classes)
        quality = study.store.quality()
        subjects = np.array([trial.subject or "" for trial in study.store.trials])
        subjects = subjects[study.store.trial_of]
        return Evaluation(
            split=self.split,
            balanced_accuracy=score.balanced_accuracy,
            ci95=list(score.ci95),
            chance=score.chance,
            p_value=score.p_value,
            above_chance=score.above_chance and self.split != "window",
            confusion=statistics.confusion(labels, self.best, len(study.classes)).tolist(),
            classes=study.classes,
            unit=splits.UNITS[self._unit()],
            units=len(np.unique(study.groups(self._unit()))),
            windows=len(labels),
            usable_share=len(labels) / sum(quality.values()),
            answered_share=float(answered.mean()),
            smoothed_balanced_accuracy=(
                statistics.balanced_accuracy(labels[answered], states[answered])
                if every_class
                else None
            ),
            per_subject={
                str(name): statistics.balanced_accuracy(labels[own], self.best[own])
                for name in np.unique(subjects)
                if name and (own := subjects == name).any()
            },
            quality=quality,
            recipes=dict(Counter(fold.fitted.recipe.name for fold in self.folds).most_common()),
            notes=self._notes(),
        )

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
        return notes
