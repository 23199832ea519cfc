"""The discrete wavelet transform: `pywt.wavedec(mode="periodization")` in block floating point.

Before each level the signal is scaled to 14 bits and a sign, so quiet and loud signals keep the
same relative precision. Taps have 15 fraction bits; while their magnitudes add up to less than 4,
which holds for every orthogonal wavelet in PyWavelets, a sum stays below 2**31.
"""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32, words, words_of

_BITS = const(14)
_TAP_BITS = const(15)


@micropython.viper
def _normalise(target: ptr32, source: ptr32, start: int, stop: int) -> int:
    pad = int(PAD)
    bits = 0
    for i in range(start, stop):
        x = source[i] << pad >> pad
        bits |= x ^ (x >> 31)
    shift = -_BITS
    while bits:
        bits >>= 1
        shift += 1
    if shift > 0:
        less = shift - 1
        for i in range(start, stop):
            target[i] = ((source[i] << pad >> pad >> less) + 1) >> 1
    else:
        up = 0 - shift
        for i in range(start, stop):
            target[i] = (source[i] << pad >> pad) << up
    return shift


@micropython.viper
def _analyse(out: ptr32, padded: ptr32, count: int, bank: ptr32) -> object:
    """Filter and halve into `count` smooth values, and then `count` details.

    The bank holds the number of taps, and then each low-pass tap and its high-pass fellow.
    """
    pad = int(PAD)
    for i in range(2 * count):
        out[i] = 0
    for k in range(bank[0] >> 1):
        low_even = bank[4 * k + 1] << pad >> pad
        high_even = bank[4 * k + 2] << pad >> pad
        low_odd = bank[4 * k + 3] << pad >> pad
        high_odd = bank[4 * k + 4] << pad >> pad
        for i in range(count):
            even = padded[2 * (k + i)] << pad >> pad
            odd = padded[2 * (k + i) + 1] << pad >> pad
            out[i] += even * low_even + odd * low_odd
            out[count + i] += even * high_even + odd * high_odd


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
    return int(_normalise(target, source, 0, count))


@micropython.viper
def log_energy(band: ptr32, count: int) -> int:
    """log2 of the sum of squares of up to 2**12 normalised values, with 12 fraction bits."""
    return int(log2(_energy(band, 0, count))) + (13 << 12)


@micropython.viper
def _transform(
    window: ptr32,
    count: int,
    levels: int,
    bank: ptr32,
    padded: ptr32,
    signal: ptr32,
    out: ptr32,
    exponents: ptr32,
) -> object:
    """`signal` is `padded` without its left margin. Each level splits the front of `out`."""
    margin = (bank[0] >> 1) - 1
    exponent = int(_normalise(signal, window, 0, count))
    while levels:
        for i in range(margin):  # extend the signal periodically on both sides
            signal[count + i] = signal[i]
            padded[margin - 1 - i] = padded[margin + count - 1 - i]
        count >>= 1
        _analyse(out, padded, count, bank)
        exponent -= _TAP_BITS
        exponents[levels] = exponent + int(_normalise(out, out, count, 2 * count))
        levels -= 1
        if levels:
            exponent += int(_normalise(signal, out, 0, count))
    exponents[0] = exponent + int(_normalise(out, out, 0, count))


@micropython.viper
def _log_energies(
    out: ptr32, bands: ptr32, count: int, coefficients: ptr32, exponents: ptr32, shortest: int
) -> object:
    pad = int(PAD)
    for i in range(count):
        band = bands[i]
        stop = shortest << band
        energy = int(log2(_energy(coefficients, stop >> 1 if band else 0, stop)))
        out[i] = energy + (13 << 12) + ((exponents[band] << pad >> pad) << 13)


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
        self._bank = words_of([taps] + [bank[k // 2 + k % 2 * taps] for k in range(2 * taps)])
        self._size = size
        self._levels = levels
        self._padded = words(size + taps - 2)
        self._signal = self._padded[taps // 2 - 1 :]
        self._all = words(size)
        details = [self._all[size >> n : 2 * size >> n] for n in range(levels, 0, -1)]
        self.bands = [self._all[: size >> levels]] + details
        self.exponents = words(levels + 1)

    def run(self, window: ptr32) -> None:
        _transform(
            window,
            self._size,
            self._levels,
            self._bank,
            self._padded,
            self._signal,
            self._all,
            self.exponents,
        )

    def log_energy(self, index: int) -> int:
        """log2 of a band's sum of squares, with 12 fraction bits."""
        band = self.bands[index]
        return log_energy(band, len(band)) + (self.exponents[index] << 13)

    def log_energies(self, indices: ptr32, out: ptr32) -> None:
        """`log_energy` of several bands in one call."""
        shortest = self._size >> self._levels
        _log_energies(out, indices, len(indices), self._all, self.exponents, shortest)
