"""Finds large mains hum in the raw counts, to cancel it before the filters can saturate."""

from eegmote_device.kernels.arithmetic import gather
from eegmote_device.kernels.hum import (
    BEHIND,
    LARGE,
    LINE_WORDS,
    NEXT,
    NOMINAL,
    PULL,
    SHIFT,
    TUNING,
    follow,
)
from eegmote_device.viper import ptr32


def acquire(block: ptr32, hum: ptr32, offset: int, tunings: list[int], scratch: ptr32) -> int:
    """Look for hum at each tuning, in counts near `offset`. Returns its mean magnitude, or 0.

    If there is any, `hum` is ready to `follow` it from the block's start with no transient, since
    its notches have settled on that start played backwards.
    """
    largest = nominal = 0
    for tuning in tunings:
        hum[NOMINAL] = hum[TUNING] = tuning
        size = _settle(block, hum, offset, scratch)
        if size > largest:
            largest, nominal = size, tuning
    if largest < LARGE:
        return 0
    hum[NOMINAL] = hum[TUNING] = nominal
    for _ in range(5):  # each round halves the error in tuning
        _settle(block, hum, offset, scratch)
    for line in range(3):
        at = line * LINE_WORDS
        ahead = hum[at + NEXT]
        hum[at + NEXT] = hum[at + BEHIND] - 2 * hum[at + PULL]
        hum[at + BEHIND] = ahead + 2 * hum[at + PULL]
    return largest


def _settle(block: ptr32, hum: ptr32, offset: int, scratch: ptr32) -> int:
    gather(scratch, block, len(scratch), len(scratch) - 1, -1, 0)
    pull = offset // ((1 << hum[SHIFT]) - 1)
    for line in range(3):
        at = line * LINE_WORDS
        for i in range(at + NEXT, at + LINE_WORDS):
            hum[i] = 0
        hum[at + NEXT] = -pull
        hum[at + BEHIND] = hum[at + PULL] = pull
    return follow(scratch, len(scratch), hum)
