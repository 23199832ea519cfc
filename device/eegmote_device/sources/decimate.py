"""Divides a source's rate by a whole number, behind a fixed-point anti-alias filter.

The filter is a Kaiser-windowed sinc, as from `scipy.signal.firwin(16 * factor + 1, 1 / factor,
window=("kaiser", 7))`. Output frame k stands at the time of input frame k * factor, and comes
out eight output frames later.

Headroom: taps are Q17 and their magnitudes sum to under 2**18. A 24-bit count is multiplied in
two 12-bit halves, so that neither sum passes 2**30.
"""

import math

from eegmote_device.samples import COUNT_MAX, COUNT_MIN, LOST
from eegmote_device.sources.base import Adapter, Source
from eegmote_device.viper import PAD, const, micropython, ptr32, words, words_of

_DELAY = const(8)  # output frames
_ONE = const(1 << 17)
_BETA = 7.0
_BLOCK_FRAMES = const(32)

_WIDTH = const(0)
_FACTOR = const(1)
_NEWEST = const(2)  # place in each channel's history
_WAIT = const(3)  # input frames until the next output
_NEXT = const(4)  # in the block
_HELD = const(5)
_PRIMED = const(6)  # one word a channel from here: has it had a real sample yet


def _bessel(x: float) -> float:
    total = term = 1.0
    for k in range(1, 20):
        term *= (x / 2 / k) ** 2
        total += term
    return total


def design(factor: int) -> "list[int]":
    """The taps. They sum to exactly one, so an electrode's offset passes unchanged."""
    half = _DELAY * factor
    side = []
    for k in range(1, half + 1):
        window = _bessel(_BETA * math.sqrt(1 - (k / half) ** 2)) / _bessel(_BETA)
        side.append(math.sin(math.pi * k / factor) / (math.pi * k) * window)
    scale = _ONE / (1 / factor + 2 * sum(side))
    taps = [round(tap * scale) for tap in side]
    return list(reversed(taps)) + [_ONE - 2 * sum(taps)] + taps


@micropython.viper
def _decimate(
    block: ptr32, taps: ptr32, history: ptr32, state: ptr32, counts: ptr32, room: int
) -> int:
    # A history word is the last real count times 4, plus 2 if this one is LOST or 1 if LEAD_OFF.
    pad = int(PAD)
    lost = int(LOST)
    least = int(COUNT_MIN)
    most = int(COUNT_MAX)
    width = int(state[_WIDTH])
    factor = int(state[_FACTOR])
    half = _DELAY * factor
    length = 2 * half + 1
    made = 0
    while made < room and int(state[_NEXT]) < int(state[_HELD]):
        row = int(state[_NEXT]) * width
        state[_NEXT] = int(state[_NEXT]) + 1
        previous = int(state[_NEWEST])
        newest = previous + 1
        if newest == length:
            newest = 0
        state[_NEWEST] = newest
        for channel in range(width):
            base = channel * length
            count = int(block[row + channel]) << pad >> pad
            if count < least:
                word = (int(history[base + previous]) << pad >> pad >> 2 << 2) + least - count
            else:
                word = count << 2
                if int(state[_PRIMED + channel]) == 0:  # or the offset would ring like a step
                    state[_PRIMED + channel] = 1
                    for k in range(length):
                        history[base + k] = word + (int(history[base + k]) & 3)
            history[base + newest] = word
        state[_WAIT] = int(state[_WAIT]) - 1
        if int(state[_WAIT]) > 0:
            continue
        state[_WAIT] = factor
        for channel in range(width):
            base = channel * length
            high = 0
            low = 0
            marks = 0
            at = newest
            for k in range(length):
                word = int(history[base + at]) << pad >> pad
                tap = int(taps[k]) << pad >> pad
                high += (word >> 14) * tap
                low += ((word >> 2) & 4095) * tap
                if k <= half and k > half - factor:
                    marks |= word & 3
                if at == 0:
                    at = length
                at -= 1
            count = (high + (low >> 12) + 16) >> 5
            if marks > 1:
                count = lost
            elif marks == 1:
                count = lost + 1
            elif count < least:
                count = least
            elif count > most:
                count = most
            counts[made * width + channel] = count
        made += 1
    return made


class Decimated(Adapter):
    def __init__(self, source: Source, factor: int) -> None:
        super().__init__(source)
        self.rate_hz = source.rate_hz // factor
        width = source.channel_count
        self._taps = words_of(design(factor))
        self._history = words(len(self._taps) * width)
        self._block = words(_BLOCK_FRAMES * width)
        self._state = words_of([width, factor, 0, _DELAY * factor + 1, 0, 0] + [0] * width)

    def _convert(self, counts: ptr32) -> int:
        state = self._state
        room = len(counts) // self.channel_count
        while True:
            made = _decimate(self._block, self._taps, self._history, state, counts, room)
            if made:
                return made
            got = self.source.read(self._block)
            if got <= 0:
                return got
            state[_NEXT] = 0
            state[_HELD] = got
