"""A live source at another rate, to the same bits as a recording of it would give."""

import math

import numpy as np

from eegmote_device.cpython.resampling import ratio, resample, taps_for
from eegmote_device.cpython.sources.threaded import frames_of
from eegmote_device.errors import EegmoteError
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, LOST
from eegmote_device.sources.base import END, Adapter, Source
from eegmote_device.viper import ptr32, words

_BLOCK_FRAMES = 512
_MOST_UPSAMPLING = 16


class Resampled(Adapter):
    def __init__(self, source: Source, rate_hz: int) -> None:
        if source.rate_hz * _MOST_UPSAMPLING < rate_hz:
            raise EegmoteError(
                f"The source has {source.rate_hz:g} samples a second, too few to hold EEG. "
                "Raise its rate."
            )
        super().__init__(source)
        self.rate_hz = rate_hz
        step = ratio(source.rate_hz, rate_hz)
        self._down, self._up = step.numerator, step.denominator
        self._taps = taps_for(step)
        self._half = self._taps.shape[1] // 2
        self._block = words(_BLOCK_FRAMES * self.channel_count)
        self._phase = 0
        self._held = self._nothing(self._half - 1)  # from the start of the next output's window
        self._ended = False

    def _nothing(self, frames: int) -> np.ndarray:
        return np.full((frames, self.channel_count), LOST, np.int32)

    def start(self) -> None:
        self._filter(self._nothing(2 * self._half + math.ceil(self._down / self._up)), 1)  # compile
        super().start()

    def _ready(self) -> int:
        """How many outputs the held frames are enough for."""
        starts = len(self._held) - 2 * self._half + 1
        if self._ended:  # an output stands for all the time up to the next one
            return max(0, (starts * self._up - self._phase) // self._down)
        return max(0, -((self._phase - starts * self._up) // self._down))

    def _convert(self, counts: ptr32) -> int:
        while not self._ready():
            if self._ended:
                return END
            got = self.source.read(self._block)
            if not got:
                return 0
            self._ended = got == END
            fresh = frames_of(self._block, self.channel_count)[:got]
            self._held = np.vstack([self._held, self._nothing(self._half) if got < 0 else fresh])
        out = frames_of(counts, self.channel_count)
        frames = min(self._ready(), len(out))
        out[:frames] = self._filter(self._held, frames)
        used, self._phase = divmod(self._phase + frames * self._down, self._up)
        self._held = self._held[used:]
        return frames

    def _filter(self, held: np.ndarray, frames: int) -> np.ndarray:
        values = np.ascontiguousarray(np.where(held < COUNT_MIN, np.nan, held).T)
        result = resample(values, self._taps, self._down, self._phase, frames).T
        np.clip(result, COUNT_MIN, COUNT_MAX, out=result)
        for frame in np.flatnonzero(np.isnan(result).any(axis=1)):
            time = self._phase + frame * self._down
            first, stop = time // self._up, -(-(time + self._down) // self._up)
            worst = held[self._half - 1 + first : self._half - 1 + stop].min(axis=0)
            result[frame] = np.where(np.isnan(result[frame]), worst, result[frame])
        return result
