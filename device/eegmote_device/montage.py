"""The montage: each channel, less the mean of a group of channels."""

from eegmote_device.kernels.montage import add, subtract_mean
from eegmote_device.viper import ptr32, words


class Stage:
    """`groups` lists channel numbers, and `references` each channel's group, or -1 for none."""

    def __init__(self, settings: dict, arrays: dict[str, ptr32], blocks: list[ptr32]) -> None:
        self._count = len(blocks[0])
        groups = settings["groups"]
        totals = [words(self._count) for _ in groups]
        self._additions = [
            (total, blocks[channel], int(channel == group[0]))
            for total, group in zip(totals, groups)
            for channel in group
        ]
        self._subtractions = [
            (block, totals[group], len(groups[group]))
            for block, group in zip(blocks, settings["references"])
            if group >= 0
        ]

    def run(self) -> None:
        for total, block, first in self._additions:
            add(total, block, self._count, first)
        for block, total, members in self._subtractions:
            subtract_mean(block, total, self._count, members)
