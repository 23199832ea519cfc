"""The tests that `noise.py` puts to a watch, when a glance at it leaves room for doubt.

Levels are in tenths of a decibel. Band 0 is the slow waves under 2 Hz, and the others start at 2,
5, 9, 14, 22 and 31 Hz.
"""

from eegmote_device.kernels.outline import BANDS, FIRSTS, LEVELS, LINE, STOPS
from eegmote_device.kernels.watch import HISTORY, SEEN, SUMS, UNIT
from eegmote_device.viper import const, ptr32

FLAT = const(1)  # the spectrum could be hiss
SLOW = const(2)  # with slow waves on it
LOUD = const(4)  # or louder than scalp muscle stays for long

LOUD_LEVEL = UNIT + 90

# Over 8 s, white noise has a tilt of 0 give or take 24, and a misfit of 3 give or take 2.
_TILT = const(100)  # the steepest fall, in dB/kHz
_TILT_IF_SLOW = const(60)
_TILT_LEEWAY = const(35)
_MISFIT = const(12)  # a chi-square, about the straight line
_MISFIT_IF_SLOW = const(9)
_SLOW = const(45)  # slow waves that stand this far above the rest are a head's, or drift
_UNSTEADY = const(25)  # a level's mean deviation from frame to frame; white noise has 7
_ROLL_OFF = const(15)  # what a recorder's low-pass filter may take from the last band
_CUT_OFF = const(90)  # a fall into that band that only such a filter gives

_EEG_UNDER = const(50)  # a low band's level above the quietest
_LEAKAGE = const(300)  # a band this far below a line may hold nothing else
_STEADY = const(10)


def flatness(watch: memoryview, outline: ptr32, lenient: bool) -> int:
    """Fits a straight line to the spectrum from 2 Hz up. One bin's level varies by about 6 dB."""
    seen, bands = watch[SEEN], outline[BANDS]
    fall = (watch[SUMS + 5] - watch[SUMS + 6]) // seen
    lift = min(max(fall - _ROLL_OFF // 2, 0), _ROLL_OFF)
    if fall > _CUT_OFF:
        bands, lift = 6, 0
    first, stop = outline[FIRSTS + 1], outline[STOPS + bands - 1]
    total = squares = moment = spread = 0
    for band in range(1, bands):
        level = (watch[SUMS + band] - watch[SUMS + 4]) // seen + (lift if band == 6 else 0)
        if not -120 <= level <= 120:
            return 0
        bins = outline[STOPS + band] - outline[FIRSTS + band]
        place = 2 * outline[FIRSTS + band] + bins - first - stop  # in half bins
        total += bins * level
        squares += bins * level * level
        moment += bins * level * place
        spread += bins * place * place
    tilt = -200 * moment // spread
    misfit = (squares - total * total // (stop - first) + moment * tilt // 200) * seen // 3440
    level = total // (stop - first) + watch[SUMS + 4] // seen
    slow = watch[SUMS] // seen - level > _SLOW + 15 * lenient
    steepest = (_TILT_IF_SLOW if slow else _TILT) + (_TILT_LEEWAY if lenient else -3 * lift)
    excess = max(level - LOUD_LEVEL, 0)  # the louder it is, the less it can be anything else
    if not -150 <= tilt <= steepest + 3 * excess:
        return 0
    if misfit > (_MISFIT_IF_SLOW if slow else _MISFIT + excess // 3) << lenient:
        return 0
    if excess and not slow:
        return FLAT | LOUD
    return FLAT | SLOW * slow if _wobble(watch, 4, bands) <= _UNSTEADY << lenient else 0


def has_eeg_under_line(watch: memoryview, outline: ptr32) -> bool:
    """Whether a low band, away from the strongest line, is strong and restless."""
    quietest = min(watch[SUMS + 1], watch[SUMS + 4], watch[SUMS + 5], watch[SUMS + 6])
    least = max(quietest // watch[SEEN] + _EEG_UNDER, outline[LEVELS + 7] - _LEAKAGE)
    for band in range(1, 4):
        apart = not outline[FIRSTS + band] - 2 <= outline[LINE] <= outline[STOPS + band] + 1
        strong = watch[SUMS + band] > least * watch[SEEN]
        if apart and strong and _wobble(watch, band, band + 1) > _STEADY:
            return True
    return False


def _wobble(watch: memoryview, first: int, last: int) -> int:
    """The mean deviation, from frame to frame, of the level over some bands."""
    seen = watch[SEEN]
    total = 0
    for frame in range(seen):
        away = 0
        for band in range(first, last):
            away += watch[HISTORY + 7 * frame + band] * seen - watch[SUMS + band]
        total += abs(away)
    return total // (seen * seen * (last - first))
