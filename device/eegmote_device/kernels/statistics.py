"""Descriptive statistics of up to 2**12 values within 2**16, as NumPy and SciPy define them.

Headroom: distances from the mean are scaled to 14 bits, so each power of one is cut to 18 bits
before it is added, and a sum stays within 2**30. Ratios and roots are taken on logarithms.
"""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.kernels.units import LOG_UV2, exp2, microvolts
from eegmote_device.viper import PAD, const, micropython, ptr32

# What `describe` writes. `median` gives the last.
MAXIMUM = const(0)
MINIMUM = const(1)
MEAN = const(2)
DEVIATION = const(3)
VARIANCE = const(4)
SKEWNESS = const(5)
KURTOSIS = const(6)
MEDIAN = const(7)
STATISTICS = const(8)


@micropython.viper
def describe(block: ptr32, count: int, exponent: int, out: ptr32) -> object:
    """The values are `block[i] * 2**exponent` sample steps, and the results are in µV.

    The deviation divides by count - 1 and the variance by count. A Gaussian's kurtosis is 3.
    """
    pad = int(PAD)
    lowest = block[0] << pad >> pad
    highest = lowest
    total = 0
    for i in range(count):
        x = block[i] << pad >> pad
        total += x
        if x < lowest:
            lowest = x
        elif x > highest:
            highest = x
    whole = total // count
    fraction = ((total - whole * count) << 13) // count
    out[MAXIMUM] = int(microvolts(highest, exponent))
    out[MINIMUM] = int(microvolts(lowest, exponent))
    out[MEAN] = int(microvolts((whole << 13) + fraction, exponent - 13))
    for i in range(DEVIATION, MEDIAN):
        out[i] = 0
    if highest > lowest:
        reach = (highest - whole if highest - whole > whole - lowest else whole - lowest + 1) << 13
        down = 0
        while reach >> down > 16384:
            down += 1
        offset = ((1 << down) >> 1) - fraction
        second = 0
        third = 0
        fourth = 0
        for i in range(count):
            x = ((((block[i] << pad >> pad) - whole) << 13) + offset) >> down
            square = x * x
            second += (square + 512) >> 10
            square = (square + 8192) >> 14
            third += (square * x + 512) >> 10
            fourth += (square * square + 512) >> 10
        log_count = int(log2(count))
        log_second = int(log2(second))
        squares = log_second + (10 << 12) + ((exponent + down - 13) << 13) + int(LOG_UV2)
        out[DEVIATION] = int(exp2((squares - int(log2(count - 1))) >> 1))
        out[VARIANCE] = int(exp2(squares - log_count))
        out[KURTOSIS] = int(exp2(int(log2(fourth)) + log_count - 2 * log_second + (18 << 12)))
        if third:
            log = int(log2(third if third > 0 else 0 - third)) + (9 << 12)
            skewness = int(exp2(log + ((log_count - 3 * log_second) >> 1)))
            out[SKEWNESS] = skewness if third > 0 else 0 - skewness


@micropython.viper
def median(block: ptr32, count: int, exponent: int) -> int:
    """In µV. It bisects on the value, which takes the same time on any signal, and no memory."""
    pad = int(PAD)
    rank = (count + 1) >> 1
    lower = -65536
    step = 65536
    while step:
        below = 0
        trial = lower + step
        for i in range(count):
            below -= ((block[i] << pad >> pad) - trial) >> 31
        if below < rank:
            lower = trial
        step >>= 1
    upper = 65536
    reached = 0
    for i in range(count):
        x = block[i] << pad >> pad
        if x <= lower:
            reached += 1
        elif x < upper:
            upper = x
    return int(microvolts(lower + (lower if 2 * reached > count else upper), exponent - 1))
