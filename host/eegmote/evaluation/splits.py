"""Deciding what to hold out, and dealing it into folds."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from eegmote.datasets import Trial
from eegmote.support.errors import EegmoteError

SPLITS = ("subject", "session", "trial", "window")
UNITS = {"subject": "people", "session": "sessions", "trial": "trials", "window": "windows"}

_CURES = {
    "subject": "Record every state from at least two people, better five or more",
    "session": "Record every state in at least two sessions",
    "trial": "Record every state at least twice, better five times or more, in shuffled order",
}


class NoHonestScore(EegmoteError):
    """The data can't be split so that every state is both learnt and tested."""


def numbered(values: Iterable[Hashable]) -> np.ndarray:
    """The same number for equal values, counting from 0 in order of appearance."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], int)


def groups_of(trials: Sequence[Trial], split: str) -> np.ndarray:
    """For each trial, the group that is held out whole."""
    if split == "subject":
        return numbered(trial.subject for trial in trials)
    if split == "session":
        return numbered((trial.subject, trial.session) for trial in trials)
    return np.arange(len(trials))


def default_split(trials: Sequence[Trial]) -> str:
    """People if there are several, else sessions, else trials."""
    return next((s for s in SPLITS[:2] if groups_of(trials, s).max() > 0), "trial")


def confined_labels(labels: Sequence[Hashable], groups: Sequence[int]) -> list[Hashable]:
    """The labels that only one group has."""
    seen = defaultdict(set)
    for label, group in zip(labels, groups, strict=True):
        seen[label].add(group)
    return [label for label, found in seen.items() if len(found) < 2]


def check_split(trials: Sequence[Trial], split: str) -> None:
    confined = confined_labels([t.label for t in trials], groups_of(trials, split).tolist())
    if confined:
        unit = "person" if split == "subject" else split
        raise NoHonestScore(
            f"No honest score exists: {', '.join(map(repr, confined))} "
            f"{'comes' if len(confined) == 1 else 'each come'} from one {unit} only, which can't "
            f"be both learnt from and held out. {_CURES[split]}."
        )


def deal(groups: np.ndarray, labels: np.ndarray, most: int, seed: int) -> list[np.ndarray]:
    """Test masks of at most `most` folds. Groups stay whole, and every fold trains on every class.

    Groups with the same labels are dealt round the folds in turn, which keeps the folds alike.
    """
    names, group_of = np.unique(groups, return_inverse=True)
    present = np.zeros((len(names), labels.max() + 1), bool)
    present[group_of, labels] = True
    present = present[:, present.any(axis=0)]
    order = np.random.default_rng(seed).permutation(len(names))
    order = order[np.lexsort(present[order].T)]
    for count in range(min(most, len(names)), len(names) + 1):
        fold_of = np.empty(len(names), int)
        fold_of[order] = np.arange(len(names)) % count
        if all(present[fold_of != fold].any(axis=0).all() for fold in range(count)):
            return [fold_of[group_of] == fold for fold in range(count)]
    raise NoHonestScore(f"No honest score exists: a state has one group only. {_CURES['trial']}.")


def deal_rounds(trials: np.ndarray, labels: np.ndarray, most: int) -> list[np.ndarray]:
    """Test masks in which the first trials of every class share a fold, then the second, and so on.

    EEG drifts. If one class's early trial were held out beside another's late one, the drift that
    is left in the training data would be the reverse of the test's, and lower the score.
    """
    rounds = np.empty(len(trials), int)
    for label in np.unique(labels):
        rounds[labels == label] = np.unique(trials[labels == label], return_inverse=True)[1]
    count = min(most, *(rounds[labels == label].max() + 1 for label in np.unique(labels)))
    return [rounds % count == fold for fold in range(count)]
