"""Which channels each column of features comes from, and which columns measure the same thing."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegmote.features.base import Feature


@dataclass(frozen=True, eq=False)
class Layout:
    """`owners` has two channel numbers a column, the same twice for a feature of one channel."""

    measures: np.ndarray
    owners: np.ndarray
    channels: int

    def needing(self, channels: Sequence[int]) -> np.ndarray:
        """A mask of the columns that can't be measured without these channels."""
        return np.isin(self.owners, channels).sum(axis=1) > 0

    def pooled(self, covariance: np.ndarray) -> np.ndarray:
        """The mean of a covariance of the columns over every way of renaming the channels."""
        kinds, sizes = self._kinds
        return (np.bincount(kinds, covariance.ravel()) / sizes)[kinds].reshape(covariance.shape)

    @functools.cached_property
    def _kinds(self) -> tuple[np.ndarray, np.ndarray]:
        """Entries are of a kind if their measures are the same, and their channels as related."""
        first, second = self.owners.T
        pair = first != second
        shared = (first[:, None] == first) * 1 + ((first[:, None] == second) & pair)
        shared += ((second[:, None] == first) | (second[:, None] == second)) & pair[:, None]
        group = np.arange(self.channels)  # channels are in a group if they have pairs together
        np.minimum.at(group, second, first)
        relation = np.where(shared, shared + 1, group[first][:, None] == group[first])
        measures = self.measures[:, None] * (self.measures.max() + 1) + self.measures
        kinds = (4 * measures + relation).ravel()
        return kinds, np.maximum(np.bincount(kinds), 1)


def layout_of(features: Sequence[Feature], channels: int) -> Layout | None:
    """None if some column's name is not "channel/measure" or "channel*channel/measure"."""
    numbers = [str(number) for number in range(channels)]
    return _parsed(tuple(name for feature in features for name in feature.names(numbers)), channels)


@functools.lru_cache(maxsize=4)
def _parsed(names: tuple[str, ...], channels: int) -> Layout | None:
    owners, measures = [], []
    for name in names:
        owner, _, measure = name.partition("/")
        numbers = owner.split("*")
        if len(numbers) > 2 or not all(n.isdecimal() and int(n) < channels for n in numbers):
            return None
        owners.append(sorted([int(numbers[0]), int(numbers[-1])]))
        measures.append(f"{len(numbers)}/{measure}")
    return Layout(np.unique(measures, return_inverse=True)[1], np.array(owners), channels)
