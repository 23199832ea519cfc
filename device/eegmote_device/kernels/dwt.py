"""The discrete wavelet transform: `pywt.wavedec(mode="periodization")` in block floating point.

Before each level the signal is scaled to 14 bits and a sign, so quiet and loud signals keep the
same relative precision. Taps have 15 fraction bits; while their magnitudes add up to less than 4,
which holds for every orthogonal wavelet in PyWavelets, a sum stays below 2**31.

Each buffer passed costs the host as much as a level does, so a transform has just one, `work`: the
coefficients, the bands' exponents, the number of taps, each low-pass tap with its high-pass
fellow, and last the level's signal, extended periodically on both sides.
"""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32, words

_BITS = const(14)
_TAP_BITS = const(15)


@micropython.viper
def _normalise(target: ptr32, at: int, source: ptr32, span: int) -> int:
    """Into `target[at:]`, from the part of `source` whose `span` is start << 16 | count."""
    pad = int(PAD)
    start = span >> 16
    count = span & 65535
    bits = 0
    for i in range(start, start + count):
        x = source[i] << pad >> pad
        bits |= x ^ (x >> 31)
    shift = -_BITS
    while bits:
        bits >>= 1
        shift += 1
    if shift > 0:
        less = shift - 1
        for i in range(count):
            target[at + i] = ((source[start + i] << pad >> pad >> less) + 1) >> 1
    else:
        up = 0 - shift
        for i in range(count):
            target[at + i] = source[start + i] << up
    return shift


@micropython.viper
def _analyse(work: ptr32, count: int, bank: int) -> object:
    """Filter and halve the signal into `count` smooth values, and then `count` details.

    Only the low 32 bits of a sum are stored, so the loads need no sign.
    """
    for i in range(2 * count):
        work[i] = 0
    padded = bank + 1 + 2 * work[bank]
    for k in range(work[bank] >> 1):
        low_even = work[bank + 4 * k + 1]
        high_even = work[bank + 4 * k + 2]
        low_odd = work[bank + 4 * k + 3]
        high_odd = work[bank + 4 * k + 4]
        at = padded + 2 * k
        for i in range(count):
            even = work[at]
            odd = work[at + 1]
            at += 2
            work[i] += even * low_even + odd * low_odd
            work[count + i] += even * high_even + odd * high_odd


@micropython.viper
def _energy(band: ptr32, start: int, stop: int) -> int:
    """The sum of squares >> 13. Their high and low parts are summed apart, each within 2**27."""
    pad = int(PAD)
    high = 0
    low = 0
    for i in range(start, stop):
        x = band[i] << pad >> pad
        x *= x
        high += x >> 13
        low += x & 8191
    return high + (low >> 13)


@micropython.viper
def normalise(target: ptr32, source: ptr32, count: int) -> int:
    """Scale by a power of two to fill -2**14 .. 2**14. Returns the shift to the right."""
    return int(_normalise(target, 0, source, count))


@micropython.viper
def log_energy(band: ptr32, count: int) -> int:
    """log2 of the sum of squares of up to 2**12 normalised values, with 12 fraction bits."""
    return int(log2(_energy(band, 0, count))) + (13 << 12)


@micropython.viper
def _transform(work: ptr32, window: ptr32, size: int, levels: int) -> object:
    """Each level splits the front of the coefficients in two."""
    bank = size + levels + 1
    margin = (work[bank] >> 1) - 1
    signal = bank + 1 + 2 * work[bank] + margin
    count = size
    exponent = int(_normalise(work, signal, window, count))
    while levels:
        for i in range(margin):
            work[signal + count + i] = work[signal + i]
            work[signal - 1 - i] = work[signal + count - 1 - i]
        count >>= 1
        _analyse(work, count, bank)
        exponent -= _TAP_BITS
        work[size + levels] = exponent + int(_normalise(work, count, work, count << 16 | count))
        levels -= 1
        exponent += int(_normalise(work, signal if levels else 0, work, count))
    work[size] = exponent


@micropython.viper
def _log_energies(
    out: ptr32, bands: ptr32, count: int, work: ptr32, size: int, levels: int
) -> object:
    pad = int(PAD)
    for i in range(count):
        band = bands[i]
        stop = size >> levels << band
        energy = int(log2(_energy(work, stop >> 1 if band else 0, stop)))
        out[i] = energy + (13 << 12) + ((work[size + band] << pad >> pad) << 13)


if THUMB:
    from eegmote_device.kernels.dwt_thumb import (
        _analyse,
        _energy,
        _normalise,
    )


class Dwt:
    """Transforms windows of `size` samples, a multiple of 2**levels.

    `bank` holds the low-pass taps and then the high-pass taps, oldest first. After `run`, band i
    (the approximation, then the details from coarsest to finest) has the coefficients
    `bands[i][k] * 2**exponents[i]`, in the input's unit.
    """

    def __init__(self, size: int, levels: int, bank: ptr32) -> None:
        taps = len(bank) // 2
        self._size = size
        self._levels = levels
        first = size + levels + 2
        self._work = work = words(first + 2 * taps + size + taps - 2)
        work[first - 1] = taps
        for k in range(taps):
            work[first + 2 * k] = bank[k]
            work[first + 2 * k + 1] = bank[taps + k]
        details = [work[size >> n : 2 * size >> n] for n in range(levels, 0, -1)]
        self.bands = [work[: size >> levels]] + details
        self.exponents = work[size : size + levels + 1]

    def run(self, window: ptr32) -> None:
        _transform(self._work, window, self._size, self._levels)

    def log_energy(self, index: int) -> int:
        """log2 of a band's sum of squares, with 12 fraction bits."""
        band = self.bands[index]
        return log_energy(band, len(band)) + (self.exponents[index] << 13)

    def log_energies(self, indices: ptr32, out: ptr32) -> None:
        """`log_energy` of several bands in one call."""
        _log_energies(out, indices, len(indices), self._work, self._size, self._levels)
