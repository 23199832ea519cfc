"""Accuracy against channel count, with the channels ranked anew inside every fold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from eegmote.analysis import criteria
from eegmote.analysis.columns import Column
from eegmote.analysis.scores import Figure, figure
from eegmote.evaluation import splits, statistics
from eegmote.support.progress import track
from eegmote.training.fitted import Fitted
from eegmote.training.held_out import HeldOut
from eegmote.training.selection import balanced_weights
from eegmote.training.study import Study

_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_INNER_FOLDS = 4


@dataclass(frozen=True)
class Subsets:
    """Fits a fold's classifier on some of the columns of its table, which has every row."""

    study: Study
    columns: Sequence[Column]
    table: np.ndarray
    fitted: Fitted
    train: np.ndarray
    test: np.ndarray

    @property
    def channels(self) -> tuple[str, ...]:
        return self.study.store.signal.channels

    def of_channels(self, channels: Sequence[str]) -> list[int]:
        return [i for i, column in enumerate(self.columns) if set(column.channels) <= set(channels)]

    def predict(self, kept: Sequence[int], train: np.ndarray, test: np.ndarray) -> np.ndarray:
        study, table = self.study, self.table[:, kept]
        labels, runs = study.labels[train], study.store.runs
        weights = balanced_weights(labels, study.groups("subject")[train])
        emphasis = np.concatenate([f.emphasis(self.channels) for f in self.fitted.features])[kept]
        classifier = clone(self.fitted.classifier)
        classifier.fit_fixed(table[train], labels, weights, runs[train], emphasis=emphasis)
        return classifier.predict_fixed(table[test], runs[test]).best

    def rankings(self, split: str) -> dict[str, list[str]]:
        """The channels, best first by each criterion, from the training rows alone."""
        labels, table = self.study.labels[self.train], self.table[self.train]
        by_mrmr = criteria.mrmr(table, labels, self.channel_of(), len(self.channels))
        orders = {"accuracy": self._by_accuracy(split), "mrmr": np.array(by_mrmr)}
        pairs, tests = criteria.asymmetry_tests(table, self.columns, self.study, self.train)
        if tests:
            strength = np.full(len(self.channels), -1.0)
            np.maximum.at(strength, self.channel_of()[pairs], [[test.t] for test in tests])
            orders["asymmetry"] = np.argsort(-strength, kind="stable")
        return {name: [self.channels[i] for i in order] for name, order in orders.items()}

    def channel_of(self) -> np.ndarray:
        """Each column's channel index, or -1 if it needs several."""
        index: dict[tuple[str, ...], int] = {(name,): i for i, name in enumerate(self.channels)}
        return np.array([index.get(column.channels, -1) for column in self.columns])

    def _by_accuracy(self, split: str) -> np.ndarray:
        rows, labels = self.train, self.study.labels[self.train]
        for name in splits.SPLITS[splits.SPLITS.index(split) :]:
            groups = self.study.groups(name)[rows]
            if not splits.confined_labels(labels.tolist(), groups.tolist()):
                break
        else:
            return np.arange(len(self.channels))
        tests = splits.deal(groups, labels, _INNER_FOLDS, self.study.seed)
        scores = []
        for channel in self.channels:
            kept, best = self.of_channels([channel]), np.empty(len(rows), int)
            for test in tests:
                best[test] = self.predict(kept, rows[~test], rows[test])
            scores.append(statistics.balanced_accuracy(labels, best))
        return np.argsort(np.negative(scores), kind="stable")


def each_fold(held_out: HeldOut, columns: Sequence[Column], task: str) -> Iterator[Subsets]:
    study = held_out.study
    for fold in track(held_out.folds, task, len(held_out.folds)):
        table = fold.fitted.table(study.store, study.rows)
        train = np.setdiff1d(study.rows, fold.rows)
        yield Subsets(study, columns, table, fold.fitted, train, fold.rows)


def channel_curves(held_out: HeldOut, columns: Sequence[Column]) -> dict[str, dict[int, Figure]]:
    """For each criterion and count, the held-out score of that many best channels."""
    total = len(held_out.study.store.signal.channels)
    counts = [count for count in _COUNTS if count < total]
    best: dict[str, np.ndarray] = {}
    for fold in each_fold(held_out, columns, "Channel counts"):
        done: dict[frozenset[str], np.ndarray] = {}
        for name, order in fold.rankings(held_out.split).items():
            called = best.setdefault(name, np.empty((len(counts), len(held_out.best)), int))
            for row, count in zip(called, counts, strict=True):
                if (chosen := frozenset(order[:count])) not in done:
                    kept = fold.of_channels(order[:count])
                    done[chosen] = fold.predict(kept, fold.train, fold.test)
                row[fold.test] = done[chosen]
    everything = {total: figure(held_out, held_out.best)}
    return {
        name: {n: figure(held_out, row) for n, row in zip(counts, rows, strict=True)} | everything
        for name, rows in best.items()
    }
