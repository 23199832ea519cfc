"""The logarithm of a correlation matrix, and the roughness of a signal."""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.kernels.spectra import products
from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32

_ONE = const(8192)
_DIAGONAL = const(9216)  # 1 + 1/8
_ROOT_HALF = const(5793)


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
        out[at + band] = int(products(one, other, edges[band], edges[band + 1])) // squares


@micropython.viper
def log_correlations(pairs: ptr32, at: int, step: int, size: int, work: ptr32) -> object:
    """Turn R into R - inv(R + I / 8) / sqrt(2), which follows `scipy.linalg.logm` closely.

    The entries (1, 0), (2, 0), (2, 1) ... lie `step` apart from `pairs[at]`. They come with 13
    fraction bits and leave with 12. `work` has size * (size + 3) / 2 words.

    The inverse is by Gauss-Jordan sweeps of the lower triangle. No pivot is under 1/8, so no entry
    passes 8, and nor does a product that is taken from one: with 26 fraction bits, 2**29.
    """
    pad = int(PAD)
    here = size
    there = at
    for i in range(size):
        for _ in range(i):
            work[here] = pairs[there]
            here += 1
            there += step
        work[here] = _DIAGONAL
        here += 1
    start = size
    for k in range(size):  # the first words of `work` hold column k
        start += k
        here = start
        for i in range(size):
            work[i] = work[here]
            here += 1 if i < k else i + 1
        pivot = work[k] << pad >> pad
        work[k] = 0
        here = size
        crossing = start
        for i in range(size):
            ratio = (((work[i] << pad >> pad) << 13) + (pivot >> 1)) // pivot
            for j in range(i + 1):
                work[here] = work[here] - ((ratio * (work[j] << pad >> pad) + 4096) >> 13)
                here += 1
            work[crossing] = ratio
            crossing += 1 if i < k else i + 1
        work[start + k] = 0 - (_ONE << 13) // pivot
    here = size
    for i in range(size):
        for _ in range(i):
            inverse = ((work[here] << pad >> pad) * _ROOT_HALF) >> 13
            pairs[at] = ((pairs[at] << pad >> pad) + inverse + 1) >> 1
            here += 1
            at += step
        here += 1


@micropython.viper
def _travel(signal: ptr32, count: int) -> int:
    pad = int(PAD)
    last = signal[0] << pad >> pad
    total = 0
    for i in range(count):
        x = signal[i] << pad >> pad
        total += x - last if x > last else last - x
        last = x
    return total


@micropython.viper
def _crossings(signal: ptr32, count: int) -> int:
    last = signal[0]
    total = 0
    for i in range(count):
        x = signal[i]
        total += (x ^ last) >> 31 & 1
        last = x
    return total


@micropython.viper
def roughness(out: ptr32, at: int, signal: ptr32, count: int, magnitude: int) -> object:
    """log2 of the line length over the total magnitude, and of one more than the zero crossings.

    The signal has up to 2**12 values within 2**14.
    """
    out[at] = int(log2(_travel(signal, count))) - int(log2(magnitude))
    out[at + 1] = int(log2(int(_crossings(signal, count)) + 1))


if THUMB:
    from eegmote_device.kernels.covariance_thumb import _crossings, _travel
