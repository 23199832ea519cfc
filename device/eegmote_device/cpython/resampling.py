"""Polyphase resampling of whole counts, with gaps.

Samples and taps are whole numbers and no sum reaches 2**53, so the float64 arithmetic is exact and
gives the same result in any order. The taps of every phase add up to exactly `_ONE`, so an
electrode's offset passes through without ripple.
"""

from fractions import Fraction
from functools import lru_cache

import numba
import numpy as np

_ONE = 1 << 24
_HALF_WIDTH = 12  # in samples at the lower rate: flat to 0.39 of that rate, -80 dB from 0.61
_KAISER_BETA = 8.0


def ratio(from_hz: float, to_hz: float) -> Fraction:
    """Input samples for each output sample."""
    exact = Fraction(from_hz) / Fraction(to_hz)
    if exact < 1:
        return 1 / (1 / exact).limit_denominator(max(int(20_000 * exact), 1))
    return exact.limit_denominator(max(int(20_000 / exact), 1))


@lru_cache(maxsize=8)
def taps_for(step: Fraction) -> np.ndarray:
    """A Kaiser-windowed sinc, with a row for each phase."""
    stretch = max(float(step), 1.0)
    half = int(np.ceil(_HALF_WIDTH * stretch))
    phases = np.arange(step.denominator)[:, None] / step.denominator
    distance = np.arange(1 - half, half + 1) - phases
    taps = np.sinc(distance / stretch) * np.i0(_KAISER_BETA * np.sqrt(1 - (distance / half) ** 2))
    taps = np.rint(taps * (_ONE / taps.sum(axis=1, keepdims=True)))
    taps[:, half - 1] += _ONE - taps.sum(axis=1)
    return taps


@numba.njit(cache=True, nogil=True)
def _beside_gap(window: np.ndarray, taps: np.ndarray, covered: int) -> float:
    """One output whose window meets a gap or an end, where the signal is continued by symmetry."""
    low = high = len(window) // 2 - 1
    for k in range(low, low + covered):
        if np.isnan(window[k]):
            return np.nan
    while low > 0 and not np.isnan(window[low - 1]):
        low -= 1
    while high < len(window) - 1 and not np.isnan(window[high + 1]):
        high += 1
    total = 0.0
    for k in range(len(window)):
        edge = min(max(k, low), high)
        mirrored = min(max(2 * edge - k, low), high)
        total += taps[k] * (2 * window[edge] - window[mirrored])
    return total


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def resample(
    values: np.ndarray, taps: np.ndarray, down: int, first_phase: int, frames: int
) -> np.ndarray:
    """`frames` outputs for each row of `values`, which starts with the first output's window.

    An output is NaN if any input between it and the next output is NaN, so no gap is lost.
    """
    up, width = taps.shape
    starts = (first_phase + np.arange(frames) * down) // up
    phases = (first_phase + np.arange(frames) * down) % up
    result = np.empty((len(values), frames))
    for row in range(len(values)):
        signal = values[row]
        for frame in range(frames):
            start, phase = np.uint64(starts[frame]), np.uint64(phases[frame])
            total = 0.0
            for k in range(np.uint64(width)):  # unsigned indices let the loop be vectorised
                total += taps[phase, k] * signal[start + k]
            if np.isnan(total):
                window = signal[starts[frame] : starts[frame] + width]
                total = _beside_gap(window, taps[phase], (phases[frame] + down + up - 1) // up)
            result[row, frame] = np.rint(total / _ONE)
    return result
