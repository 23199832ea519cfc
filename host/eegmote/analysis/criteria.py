"""Ways to judge the columns of a feature table."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from eegmote.analysis.columns import Column, mirror_pairs
from eegmote.analysis.scores import holm
from eegmote.training.study import Study

_BINS = 8
_MRMR_ROWS = 4000
_TRACE = 1e-6  # of spread, which keeps t finite for a constant column


@dataclass(frozen=True)
class TTest:
    """A feature's test between the two states that it parts best."""

    feature: str
    higher: str
    lower: str
    t: float
    p_value: float
    p_adjusted: float  # for every feature and pair of states that was tried


def t_tests(table: np.ndarray, names: Sequence[str], study: Study, rows: np.ndarray) -> list[TTest]:
    """Test each trial's mean, since the windows of one trial are not independent.

    `table` holds these rows of the study. A class with a single trial gives t = 0.
    """
    trial_of = study.store.trial_of[rows]
    _, first, sizes = np.unique(trial_of, return_index=True, return_counts=True)
    means = np.add.reduceat(table, first, dtype=float) / sizes[:, None]
    labels, people = study.labels[rows][first], study.groups("subject")[rows][first]
    pairs = np.array(list(itertools.combinations(np.unique(labels), 2)))
    t, p = np.zeros((len(pairs), table.shape[1])), np.ones((len(pairs), table.shape[1]))
    for i, pair in enumerate(pairs):
        own = np.isin(labels, pair)
        is_first = labels[own] == pair[0]
        if min(is_first.sum(), (~is_first).sum()) > 1:
            t[i], p[i] = _compare(means[own], is_first, people[own])
    adjusted, tests = holm(p), []
    for column, name in enumerate(names):
        at = p[:, column].argmin(), column
        higher, lower = (study.classes[c] for c in pairs[at[0], :: 1 if t[at] >= 0 else -1])
        tests.append(
            TTest(name, higher, lower, float(abs(t[at])), float(p[at]), float(adjusted[at]))
        )
    return tests


def _compare(
    means: np.ndarray, is_first: np.ndarray, people: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Within people if several have both classes, which for a trial of each is the paired test.

    Otherwise it is Welch's test.
    """
    if len(set(people[is_first]) & set(people[~is_first])) < 2:
        a, b = (
            (x.mean(0), x.std(0, ddof=1) + _TRACE, len(x))
            for x in (means[is_first], means[~is_first])
        )
        return stats.ttest_ind_from_stats(*a, *b, equal_var=False)
    contrast, means = centred(is_first.astype(float), people), centred(means, people)
    difference = contrast @ means / (contrast @ contrast)
    freedom = len(means) - len(set(people)) - 1
    variance = ((means - np.outer(contrast, difference)) ** 2).sum(axis=0) / freedom
    t = difference / (np.sqrt(variance / (contrast @ contrast)) + _TRACE)
    return t, 2 * stats.t.sf(np.abs(t), freedom)


def centred(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each row less the mean of its group."""
    result = values.astype(float)
    for group in np.unique(groups):
        result[groups == group] -= values[groups == group].mean(axis=0)
    return result


def _mirrored(columns: Sequence[Column], channels: Sequence[str]) -> np.ndarray:
    """The indexes (left, right) of each measure at each pair of facing electrodes."""
    index = {(column.channels, column.measure): i for i, column in enumerate(columns)}
    found = [
        (i, index[(right,), column.measure])
        for left, right in mirror_pairs(channels)
        for i, column in enumerate(columns)
        if column.channels == (left,) and ((right,), column.measure) in index
    ]
    return np.array(found, int).reshape(-1, 2)


def asymmetry_tests(
    table: np.ndarray, columns: Sequence[Column], study: Study, rows: np.ndarray
) -> tuple[np.ndarray, list[TTest]]:
    """Each mirrored pair, and the test of right minus left: for log energies, the power ratio."""
    pairs = _mirrored(columns, study.store.signal.channels)
    names = [f"{columns[right].channels[0]}-{columns[left].name}" for left, right in pairs]
    return pairs, t_tests(table[:, pairs[:, 1]] - table[:, pairs[:, 0]], names, study, rows)


def nearest_mean(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    """What LDA calls each test row from each column alone, of shape (rows, columns)."""
    means = [train[labels == label].mean(axis=0) for label in range(labels.max() + 1)]
    return np.argmin([np.abs(test - mean) for mean in means], axis=0)


def quantise(table: np.ndarray) -> np.ndarray:
    """Each value's place among its column's eight equally filled bins."""
    edges = np.quantile(table, np.arange(1, _BINS) / _BINS, axis=0)
    return np.sum([table > edge for edge in edges], axis=0)


def mutual_information(bins: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Bits that each column of `bins` shares with the whole numbers in `other`."""
    width, kinds = bins.shape[1], other.max() + 1
    cells = (np.arange(width) * _BINS + bins) * kinds + other[:, None]
    joint = np.bincount(cells.ravel(), minlength=width * _BINS * kinds) / len(bins)
    joint = joint.reshape(width, _BINS, kinds)
    apart = joint.sum(axis=1, keepdims=True) * joint.sum(axis=2, keepdims=True)
    return special.rel_entr(joint, apart).sum(axis=(1, 2)) / np.log(2)


def mrmr(table: np.ndarray, labels: np.ndarray, groups: np.ndarray, most: int) -> list[int]:
    """Groups in order of minimum redundancy and maximum relevance (Peng's difference form).

    Each step takes the column, from a group not yet taken, whose information about the label most
    exceeds its mean information about the columns already taken. Group -1 is never taken.
    """
    step = -(-len(table) // _MRMR_ROWS)
    bins = quantise(table[::step])
    relevance = mutual_information(bins, labels[::step])
    redundancy = np.zeros(len(relevance))
    available = groups >= 0
    order: list[int] = []
    while available.any() and len(order) < most:
        merit = relevance - redundancy / max(len(order), 1)
        merit[relevance == 0] = -np.log2(_BINS) - 1  # a constant repeats nothing, and says nothing
        column = int(np.where(available, merit, -np.inf).argmax())
        order.append(int(groups[column]))
        available &= groups != groups[column]
        redundancy += mutual_information(bins, bins[:, column])
    return order
