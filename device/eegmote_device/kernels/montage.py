"""Re-referencing. Headroom: samples are below 2**16, so 2**14 of them can be added up."""

from eegmote_device.viper import PAD, const, micropython, ptr32

_SAMPLE_MAX = const(65535)


@micropython.viper
def add(total: ptr32, block: ptr32, count: int, first: int) -> object:
    """Add a block to the total, which the `first` block replaces."""
    keep = 0 if first else -1
    for i in range(count):
        total[i] = (total[i] & keep) + block[i]


@micropython.viper
def subtract_mean(block: ptr32, total: ptr32, count: int, members: int) -> object:
    """`block -= total / members`, rounded and saturated."""
    pad = int(PAD)
    half = members >> 1
    for i in range(count):
        x = (block[i] << pad >> pad) - ((total[i] << pad >> pad) + half) // members
        if x > _SAMPLE_MAX:
            x = _SAMPLE_MAX
        elif x < -_SAMPLE_MAX:
            x = -_SAMPLE_MAX
        block[i] = x
