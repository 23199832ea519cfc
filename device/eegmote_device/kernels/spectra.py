"""Power and correlation over runs of Fourier coefficients.

Headroom: coefficients lie within 2**29. Before they are squared they are shifted down until the
run's sum of squares fits in 2**30, which leaves 11 bits of the largest in a run of 256. A run holds
at least one whole (real, imaginary) pair, and a spectrum fewer than 2**15 words.
"""

from eegmote_device.kernels.arithmetic import LN2, isqrt, log2
from eegmote_device.kernels.units import LOG_FLOOR
from eegmote_device.viper import PAD, THUMB, micropython, ptr32


@micropython.viper
def collect(spectrum: ptr32, at: int, z: ptr32, first: int, last: int, step: int) -> object:
    """Copy the (real, imaginary) pairs of bins `first` to `last`, `step` words apart."""
    for k in range(first, last):
        spectrum[at] = z[2 * k]
        spectrum[at + 1] = z[2 * k + 1]
        at += step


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
    floor = int(LOG_FLOOR)
    for band in range(bands):
        shift = int(_shift_for(spectrum, edges[band], edges[band + 1]))
        total = int(_squares(spectrum, edges[band], edges[band + 1], shift))
        log = int(log2(total)) + (shift << 13) + offset
        out[band] = log if total and log > floor else floor


@micropython.viper
def _scale(spectrum: ptr32, span: int, gain: int, shift: int) -> object:
    """`span` is start << 15 | stop, and the gain has 14 fraction bits."""
    pad = int(PAD)
    half = 1 << shift >> 1
    for i in range(span >> 15, span & 32767):
        spectrum[i] = ((((spectrum[i] << pad >> pad) + half) >> shift) * gain + 8192) >> 14


@micropython.viper
def _products(one: ptr32, other: ptr32, start: int, stop: int) -> int:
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
        squares[band] = int(_products(spectrum, spectrum, start, stop))


@micropython.viper
def cosines(
    out: ptr32,
    at: int,
    one: ptr32,
    other: ptr32,
    one_squares: ptr32,
    other_squares: ptr32,
    edges: ptr32,
    bands: int,
) -> object:
    """The correlation of two equalised spectra between each two edges, with 13 fraction bits."""
    for band in range(bands):
        squares = ((one_squares[band] + other_squares[band]) >> 14) + 1
        out[at + band] = int(_products(one, other, edges[band], edges[band + 1])) // squares


@micropython.viper
def correlations(
    out: ptr32,
    at: int,
    one: ptr32,
    other: ptr32,
    one_squares: ptr32,
    other_squares: ptr32,
    edges: ptr32,
    bands: int,
) -> object:
    """Fisher's z, atanh(0.999 r), of two equalised spectra between each two edges.

    It is taken from the squared lengths of their sum and difference, which are in proportion to
    1 + r and 1 - r, and so stays precise when r is close to 1.
    """
    for band in range(bands):
        squares = one_squares[band] + other_squares[band]
        shared = 2 * int(_products(one, other, edges[band], edges[band + 1]))
        floor = squares // 999
        together = int(log2((squares + shared + floor) >> 1))
        apart = int(log2((squares - shared + floor) >> 1))
        out[at + band] = ((together - apart) * int(LN2)) >> 13


if THUMB:
    from eegmote_device.kernels.spectra_thumb import (
        _bits_in_use,
        _products,
        _scale,
        _squares,
    )
