"""Each band's share of the energy, and the entropy of the shares."""

from eegmote_device.kernels.arithmetic import LN2, log2
from eegmote_device.kernels.units import exp2
from eegmote_device.viper import PAD, const, micropython, ptr32

_LOG10_2 = const(4932)  # with 14 fraction bits
_SMALLEST = const(-40 << 12)  # log2 of the least share that is told from none


@micropython.viper
def shares(logs: ptr32, count: int, ratios: ptr32, log_ratios: ptr32) -> int:
    """From the log2 of up to 16 energies, write each share and its log10.

    Returns the entropy in nats. Everything has 12 fraction bits; inside, a share has 16.
    """
    pad = int(PAD)
    largest = logs[0] << pad >> pad
    for i in range(count):
        if logs[i] << pad >> pad > largest:
            largest = logs[i] << pad >> pad
    total = 0
    for i in range(count):
        total += int(exp2((logs[i] << pad >> pad) - largest + (4 << 12)))
    log_total = int(log2(total)) - (16 << 12) + largest
    entropy = 0
    for i in range(count):
        log = (logs[i] << pad >> pad) - log_total
        log = 0 if log > 0 else _SMALLEST if log < _SMALLEST else log
        share = int(exp2(log + (4 << 12)))
        ratios[i] = (share + 8) >> 4
        log_ratios[i] = (log * _LOG10_2 + 8192) >> 14
        entropy -= (share * log) >> 12
    return (entropy * int(LN2) + 32768) >> 16
