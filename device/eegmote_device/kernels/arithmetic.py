"""Small integer routines that the other kernels and the features share."""

from eegmote_device.viper import PAD, THUMB, micropython, ptr32

FEATURE_BITS = 12  # every feature is an integer with this many fraction bits
LN2 = 2839  # ln 2, with 12 fraction bits


@micropython.viper
def log2(value: int) -> int:
    """log2 with 12 fraction bits, within 0.0005. Values below 1 count as 1."""
    if value < 1:
        return 0
    result = 14
    while value >= 32768:
        value >>= 1
        result += 1
    while value < 16384:
        value <<= 1
        result -= 1
    for _ in range(12):  # squaring the mantissa shifts the logarithm's next bit into view
        value = (value * value + 8192) >> 14
        result <<= 1
        if value >= 32768:
            value >>= 1
            result += 1
    return result


@micropython.viper
def isqrt(value: int) -> int:
    """`math.isqrt`, for values below 2**30."""
    root = 0
    bit = 16384
    while bit:
        trial = root | bit
        if trial * trial <= value:
            root = trial
        bit >>= 1
    return root


@micropython.viper
def copy(target: ptr32, source: ptr32, count: int) -> object:
    """Copy words. The two may overlap if the target starts first."""
    for i in range(count):
        target[i] = source[i]


@micropython.viper
def gather(target: ptr32, source: ptr32, count: int, start: int, step: int, at: int) -> object:
    """`target[at:at + count] = source[start::step]`."""
    for i in range(at, at + count):
        target[i] = source[start]
        start += step


@micropython.viper
def dot(matrix: ptr32, at: int, x: ptr32, count: int) -> int:
    """`matrix[at:at + count] @ x[:count]`. The caller sees to it that the sum fits."""
    pad = int(PAD)
    total = 0
    for i in range(count):
        total += (matrix[at + i] << pad >> pad) * (x[i] << pad >> pad)
    return total


@micropython.viper
def total_magnitude(block: ptr32, count: int) -> int:
    """The sum of absolute values, for up to 2**13 conditioned samples."""
    pad = int(PAD)
    total = 0
    for i in range(count):
        x = block[i] << pad >> pad
        total += x if x >= 0 else 0 - x
    return total


@micropython.viper
def farthest(block: ptr32, count: int, centre: int) -> int:
    """The greatest distance of a sample from `centre`."""
    pad = int(PAD)
    most = 0
    for i in range(count):
        x = (block[i] << pad >> pad) - centre
        x = x if x >= 0 else 0 - x
        most = x if x > most else most
    return most


@micropython.viper
def add_up(block: ptr32, count: int) -> int:
    pad = int(PAD)
    total = 0
    for i in range(count):
        total += block[i] << pad >> pad
    return total


@micropython.viper
def _mean_square(block: ptr32, count: int, centre: int, shift: int) -> int:
    """Of `abs(sample - centre) >> shift`, which has 15 bits, so that a square has at most 30.

    The squares' high and low halves are summed apart, each staying under 2**27.
    """
    pad = int(PAD)
    high = 0
    low = 0
    for i in range(count):
        x = (block[i] << pad >> pad) - centre
        x = (x if x >= 0 else 0 - x) >> shift
        x *= x
        high += x >> 15
        low += x & 32767
    whole = high // count
    return (whole << 15) + (((high - whole * count) << 15) + low) // count


@micropython.viper
def deviation(block: ptr32, count: int) -> int:
    """The standard deviation of up to 2**12 conditioned samples, in their own unit."""
    mean = int(add_up(block, count)) // count
    reach = int(farthest(block, count, mean))
    shift = 0
    while reach >> shift >= 32768:
        shift += 1
    return int(isqrt(int(_mean_square(block, count, mean, shift)))) << shift


if THUMB:
    from eegmote_device.kernels.arithmetic_thumb import (  # noqa: F401
        _mean_square,
        add_up,
        copy,
        dot,
        farthest,
        isqrt,
        log2,
        total_magnitude,
    )
