"""Band powers, how the channels relate in each band, and roughness: the default features."""

from collections.abc import Sequence

import numpy as np

from eegmote.features.base import for_each_channel
from eegmote.features.parts import Part
from eegmote.features.spectrum import MOST_PAIRS, BandPower
from eegmote.support.errors import EegmoteError

_ROUGHNESS = ("log_line_length", "log_zero_crossings")


class Covariance(BandPower):
    """`BandPower`'s powers, then a value for each two channels in each band, then roughness.

    With R the correlation matrix of a band of `pair_edges_hz`, a pair's value is its entry in
    R - inv(R + I / 8) / sqrt(2). That is close to the matrix logarithm, on which tangent-space
    methods rest, and costs one small inverse. Unlike a correlation, it discounts what the two
    channels share with all the others, such as the reference.

    Roughness is log2 of the line length over the total magnitude, and of the zero crossings.
    """

    pairs = True

    def __init__(
        self,
        edges_hz: Sequence[float] = (1, 4, 6, 8, 10, 13, 17, 22, 30, 45),
        pair_edges_hz: Sequence[float] = (1, 4, 8, 13, 30, 45),
        most_pairs: int = MOST_PAIRS,
        rate_hz: int = 250,
        high_hz: float = 45,
    ) -> None:
        self.edges_hz = edges_hz
        self.pair_edges_hz = pair_edges_hz
        self.most_pairs = most_pairs
        self.rate_hz = rate_hz
        self.high_hz = high_hz

    def _groups(self, count: int) -> list[range]:
        """Past `most_pairs`, the channels are dealt into groups, each with its own matrix."""
        if not 0 <= self.most_pairs <= MOST_PAIRS:
            raise EegmoteError(f"most_pairs must be from 0 to {MOST_PAIRS}, not {self.most_pairs}.")
        dealings = ([range(i, count, step) for i in range(step)] for step in range(1, count + 1))
        return next(
            groups
            for groups in dealings
            if sum(len(group) * (len(group) - 1) // 2 for group in groups) <= self.most_pairs
        )

    def _pairs(self, count: int) -> list[tuple[int, int]]:
        return [(a, b) for group in self._groups(count) for b in group for a in group if a < b]

    def names(self, channels: Sequence[str]) -> list[str]:
        shared = [
            name.replace("/correlation_", "/log_correlation_") for name in super().names(channels)
        ]
        return shared + for_each_channel(channels, _ROUGHNESS)

    def emphasis(self, channels: Sequence[str]) -> np.ndarray:
        emphasis = super().emphasis(channels)
        emphasis[-len(channels) * len(_ROUGHNESS) :] = 1
        return emphasis

    def _part(self, channels: Sequence[str], window: int) -> Part:
        part = super()._part(channels, window)
        sizes = [len(group) for group in self._groups(len(channels))]
        return Part("features.covariance", {**part.settings, "groups": sizes}, part.arrays)
