"""The discrete wavelet transform: `pywt.wavedec(mode="periodization")` in block floating point.

Before each level the signal is scaled to 14 bits and a sign, so quiet and loud signals keep the
same relative precision. Taps have 15 fraction bits; while their magnitudes add up to less than 4,
which holds for every orthogonal wavelet in PyWavelets, a sum stays below 2**31.

Each buffer passed costs the host as much as a level does, so a transform has just one, `work`: the
coefficients, the bands' exponents, the number of taps, each low-pass tap with its high-pass
fellow, and last the level's signal, extended periodically on both sides.

Viper keeps only a kernel's first two arguments in registers, so the inner loops reuse them.
"""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32, words

_BITS = const(14)
_TAP_BITS = const(15)


@micropython.viper
def _normalise(target: ptr32, at: int, source: ptr32, span: int) -> int:
    """Into `target[at:]`, from the part of `source` whose `span` is start << 16 | count."""
    pad = int(PAD)
    first = at
    start = span >> 16
    last = start + (span & 65535) - 1
    bits = source[last] >> 1 ^ source[last]  # whose highest bit, the sign's aside, is the value's
    at = start
    while at < last:
        x = source[at]
        y = source[at + 1]
        bits = (x >> 1 ^ x) | (y >> 1 ^ y) | bits
        at += 2
    shift = 31
    if not bits >> 30 & 1:
        bits &= 0x3FFFFFFF
        shift = 24 if bits >> 24 else 8 if bits >> 8 else 0
        while bits >> shift:
            shift += 1
    shift -= _BITS
    offset = start - first
    last -= offset
    at = first
    if shift > 0:
        down = pad + shift - 1
        while at < last:
            target[at] = (source[at + offset] << pad >> down) + 1 >> 1
            at += 1
            target[at] = (source[at + offset] << pad >> down) + 1 >> 1
            at += 1
        if at == last:
            target[at] = (source[at + offset] << pad >> down) + 1 >> 1
    else:
        up = 0 - shift
        while at <= last:
            target[at] = source[at + offset] << up
            at += 1
    return shift


@micropython.viper
def _analyse(work: ptr32, x: int, bank: int) -> object:
    """Filter and halve the signal into `x` smooth values, and then as many details.

    Each pass takes eight taps, and each sample goes into the four sums of each kind that need it.
    Only the low 32 bits of a sum are stored, so the loads need no sign.
    """
    count = x
    taps = work[bank]
    done = 0
    while done < taps:
        x = bank + 1 + 2 * done
        left = taps - done
        low0 = work[x]
        high0 = work[x + 1]
        low1 = work[x + 2]
        high1 = work[x + 3]
        low2 = work[x + 4] if left > 2 else 0
        high2 = work[x + 5] if left > 2 else 0
        low3 = work[x + 6] if left > 2 else 0
        high3 = work[x + 7] if left > 2 else 0
        low4 = work[x + 8] if left > 4 else 0
        high4 = work[x + 9] if left > 4 else 0
        low5 = work[x + 10] if left > 4 else 0
        high5 = work[x + 11] if left > 4 else 0
        low6 = work[x + 12] if left > 6 else 0
        high6 = work[x + 13] if left > 6 else 0
        low7 = work[x + 14] if left > 6 else 0
        high7 = work[x + 15] if left > 6 else 0
        smooth1 = smooth2 = smooth3 = detail1 = detail2 = detail3 = 0
        at = bank + 1 + 2 * taps + done
        i = -3
        while count - i:
            x = work[at]
            smooth = x * low6 + smooth1
            detail = x * high6 + detail1
            smooth1 = x * low4 + smooth2
            detail1 = x * high4 + detail2
            smooth2 = x * low2 + smooth3
            detail2 = x * high2 + detail3
            smooth3 = x * low0
            detail3 = x * high0
            x = work[at + 1]
            at += 2
            smooth1 = x * low5 + smooth1
            detail1 = x * high5 + detail1
            smooth2 = x * low3 + smooth2
            detail2 = x * high3 + detail2
            smooth3 = x * low1 + smooth3
            detail3 = x * high1 + detail3
            if not i >> 31:
                if done:
                    smooth += work[i]
                    detail += work[count + i]
                work[i] = x * low7 + smooth
                work[count + i] = x * high7 + detail
            i += 1
        done += 8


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
        self._work = work = words(first + 2 * taps + size + taps - 2 + -taps % 8)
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
