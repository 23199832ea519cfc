"""From the kernels' scaled integers and logarithms to features, which saturate below 2**29."""

from eegmote_device.viper import const, micropython

LOG_UV2 = -36729  # log2 of a squared sample step in µV², with 12 fraction bits
LOG_FLOOR = -20 << 12  # the logarithm that silence is given

_FEATURE_MAX = const((1 << 29) - 1)


@micropython.viper
def exp2(log: int) -> int:
    """2**log within 0.02%. Both have 12 fraction bits."""
    whole = log >> 12
    if whole >= 17:
        return _FEATURE_MAX
    if whole < -13:
        return 0
    x = log & 4095
    y = 15817 + ((x * (3411 + ((x * 888) >> 12))) >> 12)
    y = 65536 + ((x * (45419 + ((x * y) >> 12))) >> 12)
    if whole >= 4:
        return y << (whole - 4)
    return ((y >> (3 - whole)) + 1) >> 1


@micropython.viper
def microvolts(value: int, exponent: int) -> int:
    """`value * 2**exponent` sample steps in µV, with 12 fraction bits, within 0.01%."""
    size = value if value >= 0 else 0 - value
    if size == 0:
        return 0
    while size >= 32768:
        size >>= 1
        exponent += 1
    while size < 16384:
        size <<= 1
        exponent -= 1
    size *= 46875  # a step is 46875 / 2**20 µV
    down = 8 - exponent
    size = _FEATURE_MAX if down < 1 else 0 if down > 31 else ((size >> (down - 1)) + 1) >> 1
    if size > _FEATURE_MAX:
        size = _FEATURE_MAX
    return size if value > 0 else 0 - size
