"""Remembers the outlines of an electrode's last 8 s, and follows their strongest line.

Levels are in tenths of a decibel, where `UNIT` is 1 µV²/Hz. They are below 2**11, so the sum of a
dozen fits in 16 bits.
"""

from eegmote_device.kernels.outline import LEVELS, LINE, LINE_PHASE
from eegmote_device.viper import THUMB, const, micropython, ptr32

ptr16 = memoryview

UNIT = const(600)

# The 16-bit words of a watch.
FRAMES = const(0)  # that it remembers
SEEN = const(1)  # frames so far, up to FRAMES
_SLOT = const(2)
_BEAT = const(3)
_LINE = const(4)
_LINE_LEVEL = const(5)
_LINE_PHASE = const(6)
_LINE_TURN = const(7)
FOUND = const(8)  # these two are the caller's
SILENCE = const(9)
SUMS = const(10)  # of each band's level
HISTORY = const(17)  # each frame's seven levels

_PROMINENT = const(125)  # a line's level above the quietest band


@micropython.viper
def update(watch: ptr16, outline: ptr32) -> int:
    """Take in a frame. Returns the beat, which rises while the line goes on as a tone would.

    A tone keeps its level, or its pitch and phase, but for the play that noise under it allows.
    """
    frames = int(watch[FRAMES])
    slot = int(watch[_SLOT])
    watch[_SLOT] = slot + 1 if slot + 1 < frames else 0
    if int(watch[SEEN]) < frames:
        watch[SEEN] += 1
    quietest = 4096
    for band in range(7):
        level = outline[int(LEVELS) + band]
        watch[SUMS + band] += level - int(watch[HISTORY + 7 * slot + band])
        watch[HISTORY + 7 * slot + band] = level
        if band and level < quietest:
            quietest = level
    level = outline[int(LEVELS) + 7]
    change = level - int(watch[_LINE_LEVEL])
    moved = outline[int(LINE)] - int(watch[_LINE])
    turn = outline[int(LINE_PHASE)] - int(watch[_LINE_PHASE]) & 1023
    slip = (turn - int(watch[_LINE_TURN]) + 512 & 1023) - 512
    watch[_LINE] = outline[int(LINE)]
    watch[_LINE_LEVEL] = level
    watch[_LINE_PHASE] = outline[int(LINE_PHASE)]
    watch[_LINE_TURN] = turn
    beat = int(watch[_BEAT]) - 3
    allowed = 3
    if level - quietest > _PROMINENT and moved * moved < 2:
        halvings = (level - quietest) * 17 >> 10
        play = 256 >> halvings if halvings < 9 else 0
        if slip ^ slip >> 31 <= 56 + 2 * play:
            allowed = 8 + (play >> 1)
    if change * change <= allowed * allowed:
        beat += 4 if beat < frames - 1 else 3
    beat = beat if beat > 0 else 0
    watch[_BEAT] = beat
    return beat


if THUMB:
    from eegmote_device.kernels.watch_thumb import update  # noqa: F401
