"""The discrete wavelet transform: `pywt.wavedec(mode="periodization")` in block floating point.

Before each level the signal is scaled to 14 bits and a sign, so quiet and loud signals keep the
same relative precision. Taps have 15 fraction bits; while their magnitudes add up to less than 4,
which holds for every orthogonal wavelet in PyWavelets, a sum stays below 2**31.
"""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.viper import PAD, const, micropython, ptr32, words

_BITS = const(14)
_TAP_BITS = const(15)


@micropython.viper
def normalise(target: ptr32, source: ptr32, count: int) -> int:
    """Scale by a power of two to fill -2**14 .. 2**14. Returns the shift to the right."""
    pad = int(PAD)
    bits = 0
    for i in range(count):
        x = source[i] << pad >> pad
        bits |= x ^ (x >> 31)
    shift = -_BITS
    while bits:
        bits >>= 1
        shift += 1
    if shift > 0:
        less = shift - 1
        for i in range(count):
            target[i] = ((source[i] << pad >> pad >> less) + 1) >> 1
    else:
        up = 0 - shift
        for i in range(count):
            target[i] = (source[i] << pad >> pad) << up
    return shift


@micropython.viper
def wrap(padded: ptr32, count: int, margin: int) -> object:
    """Extend the `count` samples that start at `padded[margin]` periodically on both sides."""
    for i in range(margin):
        padded[margin + count + i] = padded[margin + i]
        padded[margin - 1 - i] = padded[margin + count - 1 - i]


@micropython.viper
def analyse(low: ptr32, high: ptr32, padded: ptr32, count: int, bank: ptr32, taps: int) -> object:
    """Filter and halve into `count` pairs. The bank holds each filter's taps, oldest first."""
    pad = int(PAD)
    for i in range(count):
        smooth = 0
        detail = 0
        for k in range(taps):
            x = padded[2 * i + k] << pad >> pad
            smooth += x * (bank[k] << pad >> pad)
            detail += x * (bank[taps + k] << pad >> pad)
        low[i] = smooth
        high[i] = detail


@micropython.viper
def log_energy(band: ptr32, count: int) -> int:
    """log2 of the sum of squares of up to 2**12 normalised values, with 12 fraction bits."""
    pad = int(PAD)
    high = 0
    low = 0
    for i in range(count):
        x = band[i] << pad >> pad
        x *= x
        high += x >> 13
        low += x & 8191
    return int(log2(high + (low >> 13))) + (13 << 12)


class Dwt:
    """Transforms windows of `size` samples, a multiple of 2**levels.

    After `run`, band i (the approximation, then the details from coarsest to finest) has the
    coefficients `bands[i][k] * 2**exponents[i]`, in the input's unit.
    """

    def __init__(self, size: int, levels: int, bank: ptr32) -> None:
        self._bank = bank
        self._taps = len(bank) // 2
        self._margin = self._taps // 2 - 1
        self._padded = words(size + 2 * self._margin)
        self._signal = self._padded[self._margin :]
        self._low = words(size // 2)
        self.bands = [words(size >> levels)] + [words(size >> n) for n in range(levels, 0, -1)]
        self.exponents = words(levels + 1)

    def run(self, window: ptr32) -> None:
        source = window
        exponent = 0
        for index in range(len(self.bands) - 1, 0, -1):
            high = self.bands[index]
            count = len(high)
            exponent += normalise(self._signal, source, 2 * count) - _TAP_BITS
            wrap(self._padded, 2 * count, self._margin)
            analyse(self._low, high, self._padded, count, self._bank, self._taps)
            self.exponents[index] = exponent + normalise(high, high, count)
            source = self._low
        self.exponents[0] = exponent + normalise(self.bands[0], source, len(self.bands[0]))

    def log_energy(self, index: int) -> int:
        """log2 of a band's sum of squares, with 12 fraction bits."""
        band = self.bands[index]
        return log_energy(band, len(band)) + (self.exponents[index] << 13)
