"""What a feature's name says: which electrodes it needs, its band, and its mirror image."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from eegmote.recordings.electrodes import position

BANDS = ("delta", "theta", "alpha", "beta", "gamma")


@dataclass(frozen=True)
class Column:
    name: str
    channels: tuple[str, ...]
    measure: str

    @property
    def band(self) -> str | None:
        return next((word for word in re.split(r"[_/]", self.measure) if word in BANDS), None)


def describe(names: Sequence[str], channels: Sequence[str]) -> list[Column]:
    """Names are "channel/measure". One that names no channel is taken to need them all."""
    owners: dict[str, tuple[str, ...]] = {
        f"{a}{joint}{b}": (a, b) for a in channels for b in channels if a != b for joint in "-*"
    }
    owners |= {channel: (channel,) for channel in channels}
    columns = []
    for name in names:
        cuts = [at for at, char in enumerate(name) if char == "/" and name[:at] in owners]
        if cuts:
            columns.append(Column(name, owners[name[: cuts[-1]]], name[cuts[-1] + 1 :]))
        else:
            columns.append(Column(name, tuple(channels), name.rpartition("/")[2]))
    return columns


def mirror_pairs(channels: Sequence[str]) -> list[tuple[str, str]]:
    """The (left, right) electrodes that face each other across the midline."""
    places = {name: place for name in channels if (place := position(name)) is not None}
    return [
        (left, right)
        for left, right in permutations(places, 2)
        if places[left][0] < -0.01 and np.allclose(places[left] * [-1, 1, 1], places[right])
    ]
