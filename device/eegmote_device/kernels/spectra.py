"""Power and correlation over runs of Fourier coefficients.

Headroom: coefficients lie within 2**29. Before they are squared they are shifted down until the
run's sum of squares fits in 2**30, which leaves 11 bits of the largest in a run of 256.
"""

from eegmote_device.kernels.arithmetic import LN2, isqrt, log2
from eegmote_device.kernels.units import LOG_FLOOR
from eegmote_device.viper import PAD, micropython, ptr32


@micropython.viper
def collect(spectrum: ptr32, at: int, z: ptr32, first: int, last: int, step: int) -> object:
    """Copy the (real, imaginary) pairs of bins `first` to `last`, `step` words apart."""
    for k in range(first, last):
        spectrum[at] = z[2 * k]
        spectrum[at + 1] = z[2 * k + 1]
        at += step


@micropython.viper
def _shift_for(spectrum: ptr32, start: int, stop: int) -> int:
    pad = int(PAD)
    bits = 0
    for i in range(start, stop):
        x = spectrum[i] << pad >> pad
        bits |= x ^ (x >> 31)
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
def equalise(spectrum: ptr32, edges: ptr32, bands: int) -> object:
    """Scale the run between each two edges to a length of at most 2**14."""
    pad = int(PAD)
    for band in range(bands):
        start = edges[band]
        stop = edges[band + 1]
        shift = int(_shift_for(spectrum, start, stop))
        half = 1 << shift >> 1
        gain = (1 << 28) // (int(isqrt(_squares(spectrum, start, stop, shift))) + 1)
        for i in range(start, stop):
            spectrum[i] = ((((spectrum[i] << pad >> pad) + half) >> shift) * gain + 8192) >> 14


@micropython.viper
def correlations(out: ptr32, at: int, one: ptr32, other: ptr32, edges: ptr32, bands: int) -> object:
    """Fisher's z, atanh(0.999 r), of two equalised spectra between each two edges.

    It is taken from the squared lengths of their sum and difference, which are in proportion to
    1 + r and 1 - r, and so stays precise when r is close to 1.
    """
    pad = int(PAD)
    for band in range(bands):
        together = 0
        apart = 0
        for i in range(edges[band], edges[band + 1]):
            a = one[i] << pad >> pad
            b = other[i] << pad >> pad
            together += (a + b) * (a + b)
            apart += (a - b) * (a - b)
        floor = (together + apart) // 1998
        ratio = int(log2((together + floor) >> 1)) - int(log2((apart + floor) >> 1))
        out[at + band] = (ratio * int(LN2)) >> 13
