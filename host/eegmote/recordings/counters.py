"""Lost samples, from a channel that counts samples or packets.

A Cyton counts 0 to 255, with a Daisy in steps of two; a Ganglion counts packets of two samples; a
Muse, of twelve; others never start again. The scheme is learnt from the values, and a channel that
follows none is ignored.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from eegmote.recordings.names import named_kind
from eegmote.recordings.recording import Channel

_BLOCK_SAMPLES = 1 << 18
_USUAL_TOPS = (15, 63, 99, 127, 199, 200, 249, 255, 65535)
_LONGEST_PACKET = 32
_FEWEST_PACKETS = 8
_REGULAR_SHARE = 0.6  # of packets that follow the one before
_LONGEST_LOSS = 30_000  # a longer jump is a restart
_COUNTS_OTHER_THINGS = re.compile(r"epoch|frame|trial|event|mems|mot\b|blink|step", re.IGNORECASE)


@dataclass(frozen=True)
class Losses:
    missing: dict[int, int]  # a row, and how many samples were lost just before it
    cycle: int | None  # the samples after which the counter starts again


@dataclass(frozen=True)
class _Scheme:
    per_packet: int
    step: int
    cycle: int | None = None
    lone_zero: bool = False  # a Ganglion's older firmware starts each cycle with one sample

    def places(self, values: np.ndarray) -> np.ndarray:
        """Where in the count the first sample of each packet stands."""
        if self.lone_zero:
            return np.where(values == 0, 0, 1 + 2 * ((values - 1) % 100))
        return values // self.step * self.per_packet

    def slips(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each packet but the first, how much further the count moved than the rows did."""
        moved = np.diff(self.places(values))
        if self.cycle:
            back = min(self.cycle // 16, 4 * self.per_packet)  # packets out of order
            moved = (moved + back) % self.cycle - back
        return moved - np.diff(rows)


def _commonest(values: np.ndarray) -> tuple[int, int]:
    """The commonest value, and how often it occurs."""
    distinct, times = np.unique(values, return_counts=True)
    return int(distinct[times.argmax()]), int(times.max())


def _packets(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows at which the count changes, and its values there."""
    rows = np.flatnonzero(abs(block) < 1e15)
    values = block[rows] if len(rows) < len(block) else block
    changed = np.append(True, values[1:] != values[:-1])[: len(values)]
    return rows[changed], values[changed].astype(np.int64)


def _counts_in_cycle(values: np.ndarray, step: int) -> int | None:
    wraps = np.flatnonzero(np.diff(values) < -8 * step)
    if not len(wraps):
        return None
    (top, tops), (low, _) = _commonest(values[wraps]), _commonest(values[wraps + 1])
    if tops >= max(2, len(wraps) / 2):
        return (top - low) // step + 1
    top = int(values[wraps].max())
    if low == 1 == step and values.min() == 1 and top - 1 in _USUAL_TOPS:
        return top
    usual = next((usual for usual in _USUAL_TOPS if usual >= values.max()), 0)
    short_by = min(usual / 2, 128) if len(wraps) < 3 else step
    return usual // step + 1 if 0 <= usual - top <= short_by else None


def _scheme(block: np.ndarray) -> _Scheme | None:
    rows, values = _packets(block)
    if len(rows) < _FEWEST_PACKETS or (block[rows] != values).any():
        return None
    per_packet, step = _commonest(np.diff(rows))[0], _commonest(np.diff(values))[0]
    if per_packet > _LONGEST_PACKET or step not in (1, 2):
        return None
    counts = _counts_in_cycle(values, step)
    best = _Scheme(per_packet, step, counts and counts * per_packet)
    hundreds = counts is None or 90 <= counts <= 101 or 190 <= counts <= 201
    if (per_packet, step) == (2, 1) and hundreds and 0 <= values.min() <= values.max() <= 200:
        zeros = np.diff(rows)[1:][values[1:-1] == 0]
        lone_zero = len(zeros) > 0 and _commonest(zeros)[0] == 1  # a Ganglion, of either age
        best = _Scheme(2, 1, 200 + lone_zero, lone_zero)
    slipped = values[:-1][best.slips(rows, values) != 0]
    if len(slipped):  # a count that jumps at the same place in each cycle means something else
        place, times = _commonest(slipped)
        if times >= max(3, len(slipped) / 3) and times == np.sum(values[:-1] == place):
            return None
    return best if len(slipped) <= (1 - _REGULAR_SHARE) * len(values) else None


def is_cyclic(values: np.ndarray) -> bool:
    """Whether `values` count round and round."""
    scheme = _scheme(values)
    if scheme is None or not scheme.cycle or values.min() < 0:
        return False
    return scheme.per_packet == 2 or bool((np.diff(values) < -30).any())


def _slips(scheme: _Scheme, blocks: Iterable[np.ndarray]) -> Iterator[tuple[int, int]]:
    done, rows, values = 0, np.empty(0, int), np.empty(0, int)
    for block in blocks:
        own_rows, own_values = _packets(block)
        continues = int(len(values) > 0 and values[-1] in own_values[:1])
        rows = np.append(rows[-1:], own_rows[continues:] + done)
        values = np.append(values[-1:], own_values[continues:])
        slips = scheme.slips(rows, values)
        where = np.flatnonzero(slips)
        yield from zip(rows[where + 1].tolist(), slips[where].tolist(), strict=True)
        done += len(block)
    if len(rows) and done - rows[-1] > 2 * scheme.per_packet:  # padding, on which the count stands
        yield int(rows[-1]), 0


def losses(blocks: Iterable[np.ndarray]) -> Losses | None:
    """What a counter's values show, or None if they don't behave like a counter's."""
    blocks = iter(blocks)
    first = next(blocks, np.empty(0))
    scheme = _scheme(first[:20_000])
    if scheme is None:
        return None
    slips, missing, index = list(dict(_slips(scheme, chain([first], blocks))).items()), {}, 0
    while index < len(slips):
        # One garbled count, or packets that swapped places, make slips that cancel at once.
        row, slip = slips[index]
        near = [n for at, n in slips[index : index + 3] if at - row <= 2 * scheme.per_packet]
        sums = (sum(near[:count]) for count in range(2, len(near) + 1))
        cancel = [total % scheme.cycle == 0 if scheme.cycle else total == 0 for total in sums]
        if any(cancel):
            index += cancel.index(True) + 2
            continue
        if 0 < slip <= _LONGEST_LOSS:
            missing[row] = slip
        index += 1
    return Losses(missing, scheme.cycle)


def first_losses(channels: Iterable[Channel]) -> Losses | None:
    """The losses by the first of `channels` that counts samples. They must have no gaps yet."""
    for channel in channels:
        kind = channel.kind or named_kind(channel.name)
        if kind == "counter" and not _COUNTS_OTHER_THINGS.search(channel.name):
            size, end = _BLOCK_SAMPLES, channel.samples
            if found := losses(channel.values(n, min(n + size, end)) for n in range(0, end, size)):
                return found
    return None
