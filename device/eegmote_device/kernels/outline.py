"""The outline of a second's spectrum: seven bands, the strongest line, and some sign bits.

It takes some 45 Fourier bins by Goertzel's method, which needs neither the FFT's code nor its heap.
Levels are in tenths of a decibel, and never negative.
"""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32

# The words of an outline: what `measure` found,
LEVELS = const(0)  # of seven bands, and last of the line
LINE = const(8)  # the strongest bin
LINE_PHASE = const(9)  # at the frame's middle, where a turn is 1024
# where `thin` has got to,
STEP = const(10)  # samples to a point
SHIFT = const(11)  # which scales their sum
FILLED = const(12)  # whole points so far
PARTS = const(13)  # samples so far in the next point
# and settings.
HALF_BITS = const(14)  # a frame has 2 << HALF_BITS points
BINS = const(15)
BANDS = const(16)  # that the filters let through; the others repeat the last of them
FIRSTS = const(17)  # each band's first bin
STOPS = const(25)  # and the bin after its last
GAINS = const(33)  # what is taken from its level
OUTLINE_WORDS = const(41)

SIGN_BITS = const(30)


@micropython.viper
def thin(points: ptr32, block: ptr32, span: int, outline: ptr32) -> object:
    """Add up each few samples into a point. `span` is start << 15 | stop.

    A point that is still incomplete waits in its place, unscaled.
    """
    pad = int(PAD)
    step = outline[STEP]
    filled = outline[FILLED]
    parts = outline[PARTS]
    point = points[filled] << pad >> pad if parts else 0
    for i in range(span >> 15, span & 32767):
        point += block[i] << pad >> pad
        parts += 1
        if parts == step:
            points[filled] = point >> outline[SHIFT]
            filled += 1
            point = 0
            parts = 0
    if parts:
        points[filled] = point


@micropython.viper
def _fold(points: ptr32, half_bits: int) -> int:
    """Taper with a parabola, then leave the halves' sum for even bins and difference for odd.

    The points lose their mean and are scaled to 9 bits. Returns that shift to the right.
    """
    pad = int(PAD)
    half = 1 << half_bits
    mean = 0
    for i in range(2 * half):
        mean += points[i] << pad >> pad
    mean >>= half_bits + 1
    bits = 0
    for i in range(2 * half):
        early = (points[i] << pad >> pad) - mean
        bits |= early ^ early >> 31
    shift = 2 * half_bits - 9
    while bits:
        bits >>= 1
        shift += 1
    for i in range(half):
        early = ((points[i] << pad >> pad) - mean) * (i + 1) * (2 * half - i) >> shift
        late = ((points[half + i] << pad >> pad) - mean) * (half + i + 1) * (half - i) >> shift
        points[i] = early + late
        points[half + i] = early - late
    return shift


@micropython.viper
def _transform(z: ptr32, points: ptr32, turns: ptr32, shape: int) -> object:
    """Bins from 1, as (real, imaginary) pairs from `z[2]`. `shape` is half << 8 | bins.

    `turns[k]` is (2 - 2 cos w) << 16 | sin w, each with 12 fraction bits.

    Headroom: the points' magnitudes add up to under 2**15.5, and the state to that over sin w. So
    a product is within 2**27.5 times 2 tan(w / 2), which is at most 8 up to 27/64 of the rate.
    """
    pad = int(PAD)
    half = shape >> 8
    for k in range(1, (shape & 255) + 1):
        pull = turns[k] >> 16
        first = half * (k & 1)
        state = 0
        slope = 0
        for i in range(first, first + half):
            slope += (points[i] << pad >> pad) - (state * pull >> 12)
            state += slope
        state -= slope
        z[2 * k] = slope + (state * pull >> 13)
        z[2 * k + 1] = state * (turns[k] & 65535) >> 12


@micropython.viper
def _sizes(out: ptr32, z: ptr32, bins: int) -> int:
    """The bins' magnitudes, within 4%, as running totals from `out[0] = 0`.

    Returns the strongest bin. Bin 1 counts half, since it also holds any drift.
    """
    pad = int(PAD)
    out[0] = 0
    largest = 0
    line = 1
    for k in range(1, bins + 1):
        x = z[2 * k] << pad >> pad
        y = z[2 * k + 1] << pad >> pad
        x ^= x >> 31
        y ^= y >> 31
        size = x if x > y else y
        extra = ((x + y - size) >> 1) - (size >> 3)
        if extra > 0:
            size += extra
        out[k] = out[k - 1] + size
        if size > largest:
            largest = size >> 1 if k == 1 else size
            line = k
    return line


@micropython.viper
def _signs(z: ptr32) -> int:
    bits = 0
    for i in range(4, 4 + SIGN_BITS):
        bits = bits << 1 | (z[i] >> 31) & 1
    return bits


@micropython.viper
def measure(outline: ptr32, points: ptr32, turns: ptr32, z: ptr32) -> int:
    """Outline a frame of `points`, which it overwrites. Returns the signs of bins 2 to 16."""
    pad = int(PAD)
    shift = int(_fold(points, outline[HALF_BITS])) << 12
    _transform(z, points, turns, 256 << outline[HALF_BITS] | outline[BINS])
    line = int(_sizes(points, z, outline[BINS]))
    outline[LINE] = line
    outline[FIRSTS + 7] = line
    outline[STOPS + 7] = line + 1
    band = 8
    while band:
        band -= 1
        size = points[outline[band + STOPS] - 1] - points[outline[band + FIRSTS] - 1]
        if band == 7 and line == 1:  # as it was weighed, so that a tie moves no level
            size >>= 1
        level = ((int(log2(size)) + shift) * 15 >> 10) - (outline[band + GAINS] << pad >> pad)
        outline[band] = level if size and level > 0 else 0
    x = z[2 * line] << pad >> pad
    y = z[2 * line + 1] << pad >> pad
    angle = 256 - (x << 8) // ((x ^ x >> 31) + (y ^ y >> 31) + 1)  # within 4 degrees
    outline[LINE_PHASE] = angle if y >= 0 else 1024 - angle
    return int(_signs(z))


if THUMB:
    from eegmote_device.kernels.outline_thumb import (  # noqa: F401
        _fold,
        _signs,
        _sizes,
        _transform,
        thin,
    )
