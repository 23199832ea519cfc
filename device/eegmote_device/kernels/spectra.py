"""Power and correlation over runs of Fourier coefficients.

Headroom: coefficients lie within 2**29. Before they are squared they are shifted down until the
run's sum of squares fits in 2**30, which leaves 11 bits of the largest in a run of 256. A run holds
at least one whole (real, imaginary) pair, and a spectrum fewer than 2**15 words.
"""

from eegmote_device.kernels.arithmetic import isqrt, log2
from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32

_LOG_FLOOR = const(-20 << 12)  # the logarithm that silence is given


@micropython.viper
def collect(spectrum: ptr32, at: int, z: ptr32, shape: int) -> object:
    """Copy the (real, imaginary) pairs of bins `first` to `last`, `step` words apart.

    `shape` is step << 20 | first << 10 | last.
    """
    step = shape >> 20
    for k in range(shape >> 10 & 1023, shape & 1023):
        spectrum[at] = z[2 * k]
        spectrum[at + 1] = z[2 * k + 1]
        at += step


@micropython.viper
def _pick(signal: ptr32, window: ptr32, count: int, step: int) -> object:
    for i in range(count):
        signal[i] = window[i * step + step - 1]


@micropython.viper
def _bits_in_use(spectrum: ptr32, start: int, stop: int) -> int:
    pad = int(PAD)
    bits = 0
    for i in range(start, stop):
        x = spectrum[i] << pad >> pad
        bits |= x ^ (x >> 31)
    return bits


@micropython.viper
def _shift_for(spectrum: ptr32, start: int, stop: int) -> int:
    bits = int(_bits_in_use(spectrum, start, stop))
    room = 15
    count = 1
    while count <= stop - start:
        count <<= 2
        room -= 1
    shift = 0
    while bits >> shift >> room:
        shift += 1
    return shift


@micropython.viper
def _squares(spectrum: ptr32, start: int, stop: int, shift: int) -> int:
    pad = int(PAD)
    half = 1 << shift >> 1
    total = 0
    for i in range(start, stop):
        x = ((spectrum[i] << pad >> pad) + half) >> shift
        total += x * x
    return total


@micropython.viper
def log_powers(out: ptr32, spectrum: ptr32, edges: ptr32, bands: int, offset: int) -> object:
    """`offset` plus log2 of the sum of squares between each two edges, with 12 fraction bits."""
    for band in range(bands):
        shift = int(_shift_for(spectrum, edges[band], edges[band + 1]))
        total = int(_squares(spectrum, edges[band], edges[band + 1], shift))
        log = int(log2(total)) + (shift << 13) + offset
        out[band] = log if total and log > _LOG_FLOOR else _LOG_FLOOR


@micropython.viper
def _scale(spectrum: ptr32, span: int, gain: int, shift: int) -> object:
    """`span` is start << 15 | stop, and the gain has 14 fraction bits."""
    pad = int(PAD)
    half = 1 << shift >> 1
    for i in range(span >> 15, span & 32767):
        spectrum[i] = ((((spectrum[i] << pad >> pad) + half) >> shift) * gain + 8192) >> 14


@micropython.viper
def thin(signal: ptr32, window: ptr32, count: int, step: int) -> int:
    """`window[step - 1 :: step]`, scaled by a power of two to fill -2**14 .. 2**14.

    Returns the shift to the right. `signal` has room for an even number of words.
    """
    _pick(signal, window, count, step)
    if count & 1:
        signal[count] = 0
        count += 1
    bits = int(_bits_in_use(signal, 0, count))
    shift = -14
    while bits:
        bits >>= 1
        shift += 1
    if shift > 0:
        _scale(signal, count, 16384, shift)
    else:
        _scale(signal, count, 16384 << (0 - shift), 0)
    return shift


@micropython.viper
def products(one: ptr32, other: ptr32, start: int, stop: int) -> int:
    pad = int(PAD)
    total = 0
    for i in range(start, stop):
        total += (one[i] << pad >> pad) * (other[i] << pad >> pad)
    return total


@micropython.viper
def equalise(spectrum: ptr32, edges: ptr32, bands: int, squares: ptr32) -> object:
    """Scale the run between each two edges to a length of about 2**14, and note its square."""
    for band in range(bands):
        start = edges[band]
        stop = edges[band + 1]
        shift = int(_shift_for(spectrum, start, stop))
        gain = (1 << 28) // (int(isqrt(_squares(spectrum, start, stop, shift))) + 1)
        _scale(spectrum, start << 15 | stop, gain, shift)
        squares[band] = int(products(spectrum, spectrum, start, stop))


if THUMB:
    from eegmote_device.kernels.spectra_thumb import (  # noqa: F401
        _bits_in_use,
        _pick,
        _scale,
        _squares,
        collect,
        products,
    )
