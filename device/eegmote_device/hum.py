"""Cancels large mains hum in the raw counts, before the filters can saturate, and follows it."""

from eegmote_device.kernels.arithmetic import gather
from eegmote_device.kernels.hum import (
    BEHIND,
    HIGHEST,
    LINE_WORDS,
    NEXT,
    NOMINAL,
    PULL,
    REACH,
    SHIFT,
    SIZE,
    TUNING,
    follow,
)
from eegmote_device.viper import const, ptr32, words

# A mean magnitude of 50 µV, in counts. Lesser hum is left to the model's own notches.
LARGE = const(2237)


class Mains:
    """Where to look for hum, by the model's notches, and room to do it in."""

    def __init__(self, notches: list[list[int]], rate_hz: int, hop: int) -> None:
        self._tunings = [-((row[1] << 12) // row[0]) for row in notches]
        # A tuning changes by 4 pi sin(2 pi hz / rate) / rate for each Hz: this allows about 2 Hz.
        self._reach = min(100_000 // rate_hz, 38_000_000 // rate_hz**2)
        self._shift = len(bin(rate_hz // 11)) - 3  # a notch about 5 Hz wide
        self._scratch = words(min(hop, 8 << self._shift))
        self.cycle = (rate_hz + 27) // 55  # in samples, near enough for either mains

    def acquire(self, block: ptr32, hum: ptr32, offset: int) -> int:
        """Look for hum in counts that lie near `offset`. Returns its mean magnitude, or 0.

        If there is any, `hum` is ready to `follow` it from the block's start, with no transient,
        since its notches have settled on that start played backwards.
        """
        largest = nominal = 0
        for tuning in self._tunings:
            hum[NOMINAL] = hum[TUNING] = tuning
            size = self._settle(block, hum, offset)
            if size > largest:
                largest, nominal = size, tuning
        if largest < LARGE:
            return 0
        hum[NOMINAL] = hum[TUNING] = nominal
        for _ in range(5):  # each round halves the error in tuning
            self._settle(block, hum, offset)
        for line in range(3):
            at = line * LINE_WORDS
            ahead = hum[at + NEXT]
            hum[at + NEXT] = hum[at + BEHIND] - 2 * hum[at + PULL]
            hum[at + BEHIND] = ahead + 2 * hum[at + PULL]
        return largest

    def _settle(self, block: ptr32, hum: ptr32, offset: int) -> int:
        scratch = self._scratch
        gather(scratch, block, len(scratch), len(scratch) - 1, -1, 0)
        hum[REACH] = self._reach
        hum[HIGHEST] = self._tunings[0] + self._reach
        pull = offset // ((1 << self._shift) - 1)
        for line in range(3):
            at = line * LINE_WORDS
            hum[at + SHIFT] = self._shift
            hum[at + NEXT] = -pull
            hum[at + BEHIND] = hum[at + PULL] = pull
            for i in range(PULL + 1, SIZE + 2):
                hum[at + i] = 0
        return follow(scratch, len(scratch), hum)
