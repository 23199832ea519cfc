"""Sets up `kernels/outline.py` for a model's rate and filters."""

from eegmote_device.conditioner import Conditioner
from eegmote_device.kernels import outline as kernel
from eegmote_device.kernels.arithmetic import log2
from eegmote_device.kernels.watch import UNIT
from eegmote_device.viper import const, ptr32, words

_IMPULSE = const(30000)  # counts
_COSINE = const(268112114)  # of a 128th of a turn, with 28 fraction bits
_SINE = const(13171504)


def decibels(size: int) -> int:
    """In tenths."""
    return log2(size) * 15 >> 10


def plan(filters: dict[str, list[list[int]]], rate_hz: int) -> tuple[ptr32, ptr32]:
    """An outline, for frames of about a second and bins of about 1 Hz, and its table of turns."""
    half = 64 if rate_hz > 90 else 32
    step = (rate_hz + 62) // 125
    frame = 2 * half * step
    bins = min(46 * frame // rate_hz, half * 27 // 32)
    edges = {max((hz * frame + rate_hz // 2) // rate_hz, 2) for hz in (2, 5, 9, 14, 22, 31, 43)}
    starts = [1] + sorted({min(edge, bins + 1) for edge in edges})
    outline = words(kernel.OUTLINE_WORDS)
    outline[kernel.STEP] = step
    outline[kernel.SHIFT] = len(bin(2 * step - 1)) - 3
    outline[kernel.HALF] = half
    outline[kernel.BINS] = bins
    outline[kernel.BANDS] = len(starts) - 1
    for band, start in enumerate(starts):
        outline[kernel.EDGES + band] = start
    turns = words(bins + 1)
    x, y = 1 << 28, 0
    for i in range(1, bins * 64 // half + 1):
        x, y = x * _COSINE - y * _SINE >> 28, x * _SINE + y * _COSINE >> 28
        turns[(i * half + 63) // 64] = 8192 - (x + 16384 >> 15) << 16 | y + 32768 >> 16
    _level_out(outline, turns, filters, decibels(20) + decibels(frame * rate_hz) // 2)
    return outline, turns


def _level_out(outline: ptr32, turns: ptr32, filters: dict, unit: int) -> None:
    """Set the gains at which white noise is level, and drop the bands that the filters shut out.

    White noise has the spectrum of an impulse, and at 1 µV²/Hz that of one of `unit` counts.
    """
    step, half = outline[kernel.STEP], outline[kernel.HALF]
    block, points = words(2 * half * step), words(2 * half)
    gains = [0] * outline[kernel.BANDS]
    for delay in range(step):
        for i in range(len(block)):
            block[i] = _IMPULSE * (i == half * step + delay)
        Conditioner(filters).run(block)
        kernel.thin(points, block, len(block), outline)
        kernel.measure(outline, points, turns, block)
        for band in range(len(gains)):
            gains[band] += outline[kernel.LEVELS + band]
    per_bin = []
    for band in range(len(gains)):
        bins = outline[kernel.EDGES + band + 1] - outline[kernel.EDGES + band]
        gain = gains[band] // step + unit - decibels(_IMPULSE) - UNIT
        per_bin.append(gain - decibels(bins))
        # The mean of a narrow band's logarithm falls short of the logarithm of its mean.
        outline[kernel.GAINS + band] = gain - 16 // bins
    while per_bin[-1] < max(per_bin) - 120:
        per_bin.pop()
    outline[kernel.BANDS] = len(per_bin)
    outline[kernel.LINE_GAIN] = max(per_bin)
