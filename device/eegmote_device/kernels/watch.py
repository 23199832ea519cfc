"""What the outlines of an electrode's last 8 s say about it. `noise.py` gives the reasoning.

Levels are in tenths of a decibel, where `UNIT` is 1 µV²/Hz. Band 0 is the slow waves under 2 Hz,
and the others start at 2, 5, 9, 14, 22 and 31 Hz.
"""

from eegmote_device.viper import const, micropython, ptr32

UNIT = const(600)

# The words of a watch.
FOUND = const(0)  # the flags below
FRAMES = const(1)  # that it remembers
SILENCE = const(2)  # a level
SEEN = const(3)  # frames so far, up to FRAMES
SLOT = const(4)
BEAT = const(5)  # rises with each frame in which the strongest line goes on as a tone would
_LINE = const(6)
_LINE_LEVEL = const(7)
_LINE_PHASE = const(8)
_LINE_TURN = const(9)
SUMS = const(10)  # of each band's level
HISTORY = const(17)  # each frame's seven levels

FLAT = const(1)  # the spectrum could be hiss
SLOW = const(2)  # with slow waves on it
LOUD = const(4)  # or louder than muscle
TONE = const(8)
SILENT = const(16)
REFUSED = const(32)  # set by the caller; it then takes more to count as EEG again

# An outline's words, as in `outline.py`. Viper folds only a module's own constants.
_BANDS = const(6)
_EDGES = const(7)
_LEVELS = const(23)
_ITS_LINE = const(30)
_ITS_LEVEL = const(31)
_ITS_PHASE = const(32)

# Over 8 s, white noise has a tilt of 0 give or take 24, and a misfit of 3 give or take 2.
_TILT = const(100)  # the steepest fall, in dB/kHz
_TILT_IF_SLOW = const(60)
_TILT_LEEWAY = const(35)
_MISFIT = const(12)  # a chi-square, about the straight line
_MISFIT_IF_SLOW = const(9)
_SLOW = const(45)  # slow waves that stand this far above the rest are a head's, or drift
_LOUD = const(UNIT + 90)
_UNSTEADY = const(25)  # a level's mean deviation from frame to frame; white noise has 7
_ROLL_OFF = const(15)  # what a recorder's low-pass filter may take from the last band
_CUT_OFF = const(90)  # a fall into that band that only such a filter gives
_KNOCK = const(80)  # the most that one frame can move a refused input's levels

_PROMINENT = const(100)  # a line's level above the quietest band
_EEG_UNDER = const(50)  # a low band's level above the quietest
_LEAKAGE = const(300)  # a band this far below a line may hold nothing else
_STEADY = const(10)


@micropython.viper
def _wobble(watch: ptr32, first: int, last: int) -> int:
    """The mean deviation, from frame to frame, of the level over some bands."""
    seen = watch[SEEN]
    total = 0
    for frame in range(seen):
        away = 0
        for band in range(first, last):
            away += watch[HISTORY + 7 * frame + band] * seen - watch[SUMS + band]
        total += away ^ away >> 31
    return total // (seen * seen * (last - first))


@micropython.viper
def _flatness(watch: ptr32, outline: ptr32, lenient: int) -> int:
    """Fits a straight line to the spectrum from 2 Hz up. One bin's level varies by about 6 dB."""
    seen = watch[SEEN]
    bands = outline[_BANDS]
    lift = ((watch[SUMS + 5] - watch[SUMS + 6]) // seen if bands == 7 else 0) - _ROLL_OFF // 2
    if lift > _CUT_OFF - _ROLL_OFF // 2:
        bands = 6
        lift = 0
    lift = 0 if lift < 0 else _ROLL_OFF if lift > _ROLL_OFF else lift
    weight = outline[_EDGES + bands] - outline[_EDGES + 1]
    total = 0
    squares = 0
    moment = 0
    spread = 0
    for band in range(1, bands):
        level = (watch[SUMS + band] - watch[SUMS + 4]) // seen + (lift if band == 6 else 0)
        if level ^ level >> 31 > 120:
            return 0
        bins = outline[_EDGES + band + 1] - outline[_EDGES + band]
        place = 2 * (outline[_EDGES + band] - outline[_EDGES + 1]) + bins - weight  # half bins
        total += bins * level
        squares += bins * level * level
        moment += bins * level * place
        spread += bins * place * place
    tilt = -200 * moment // spread
    misfit = (squares - total * total // weight + moment * tilt // 200) * seen // 3440
    level = total // weight + watch[SUMS + 4] // seen
    found = FLAT
    steepest = _TILT_LEEWAY if lenient else -3 * lift
    if watch[SUMS] // seen - level > _SLOW + 15 * lenient:
        found |= SLOW
        steepest += _TILT_IF_SLOW
        misfit -= _MISFIT_IF_SLOW << lenient
    else:
        found |= LOUD if level > _LOUD else 0
        steepest += _TILT
        misfit -= _MISFIT << lenient
    if level > _LOUD:
        steepest += 3 * (level - _LOUD)
    if misfit > 0 or tilt > steepest or tilt < -150:
        return 0
    return found if found & LOUD or int(_wobble(watch, 4, bands)) <= _UNSTEADY << lenient else 0


@micropython.viper
def _beat(watch: ptr32, outline: ptr32, quietest: int) -> int:
    """A line is steady if it moves no more than the noise under it would make it."""
    level = outline[_ITS_LEVEL]
    change = level - watch[_LINE_LEVEL]
    change = change if change > 0 else 0 - change
    turn = outline[_ITS_PHASE] - watch[_LINE_PHASE] & 1023
    slip = (turn - watch[_LINE_TURN] + 512 & 1023) - 512
    moved = outline[_ITS_LINE] - watch[_LINE]
    watch[_LINE] = outline[_ITS_LINE]
    watch[_LINE_LEVEL] = level
    watch[_LINE_PHASE] = outline[_ITS_PHASE]
    watch[_LINE_TURN] = turn
    beat = watch[BEAT] - 3
    if level - quietest > _PROMINENT:
        play = 4096 >> ((level - quietest) // 60 + 4 if level - quietest < 600 else 14)
        keeps_time = int(moved * moved < 2 and slip ^ slip >> 31 <= 56 + 2 * play)
        if change <= (8 + (play >> 1) if keeps_time else 3):
            beat += 4 if beat < watch[FRAMES] - 1 else 3
    watch[BEAT] = beat if beat > 0 else 0
    return beat


@micropython.viper
def _eeg_under_line(watch: ptr32, outline: ptr32, quietest: int) -> int:
    """Whether a low band, away from the line, is strong and restless."""
    line = outline[_ITS_LINE]
    for band in range(1, 4 if outline[_BANDS] > 4 else outline[_BANDS]):
        level = watch[SUMS + band] // watch[SEEN]
        apart = int(line < outline[_EDGES + band] - 2 or line > outline[_EDGES + band + 1] + 1)
        strong = int(level > quietest + _EEG_UNDER and level > outline[_ITS_LEVEL] - _LEAKAGE)
        if apart & strong and int(_wobble(watch, band, band + 1)) > _STEADY:
            return 1
    return 0


@micropython.viper
def update(watch: ptr32, outline: ptr32) -> int:
    """Take in a frame's outline. Returns the new `watch[FOUND]`, less REFUSED."""
    before = watch[FOUND] if watch[FOUND] & REFUSED else 0
    at = HISTORY + 7 * watch[SLOT]
    seen = watch[SEEN] + int(watch[SEEN] < watch[FRAMES])
    watch[SEEN] = seen
    watch[SLOT] = watch[SLOT] + 1 if watch[SLOT] + 1 < watch[FRAMES] else 0
    quietest = 1 << 20
    found = SILENT
    for band in range(outline[_BANDS]):
        level = outline[_LEVELS + band]
        total = watch[SUMS + band]
        if before & FLAT:
            away = level - total // seen
            if away ^ away >> 31 > _KNOCK:
                level -= away - _KNOCK if away > 0 else away + _KNOCK
        total += level - watch[at + band]
        watch[at + band] = level
        watch[SUMS + band] = total
        if band and total < quietest:
            quietest = total
        if (band == 3 or band == 4 or band == 5) and total >= watch[SILENCE] * seen:
            found = 0
    quietest //= seen
    if outline[_BANDS] < 4:
        found = 0
    elif outline[_BANDS] > 4:
        found |= int(_flatness(watch, outline, int(before > 0 or seen < watch[FRAMES])))
    needed = 3 if before & TONE else seen - 2 if seen > 4 else 2
    if int(_beat(watch, outline, quietest)) >= needed:
        found |= 0 if int(_eeg_under_line(watch, outline, quietest)) else TONE
    watch[FOUND] = found
    return found
