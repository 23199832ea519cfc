"""Filters one electrode's hop, and judges what is left.

Hum is measured as a mean magnitude in counts, and a conditioned step is two counts.
"""

from eegmote_device.kernels.arithmetic import farthest, total_magnitude
from eegmote_device.kernels.filters import biquads, highpass
from eegmote_device.kernels.hum import LARGE
from eegmote_device.quality import FLAT, MAINS, MOVEMENT
from eegmote_device.viper import const, micropython, ptr32

# The words of the rules that all electrodes share.
_HOP = const(0)  # in samples
_HOPS = const(1)  # in a window
_NOTCH_WORDS = const(2)
_LOWPASS_WORDS = const(3)
_FLAT = const(4)  # these three limits are a hop's total magnitudes
_MAINS = const(5)
_MOVEMENT = const(6)
_PEAK = const(7)
CLOCK = const(8)  # the hop's number

# The words of an electrode's state, which follow its high-pass filter's.
HUM = const(6)  # that is being cancelled
SEARCH = const(7)  # 1 if the next hop is to be searched for hum
_ALL_HUM = const(8)  # cancelled or not, plus 1; 0 at the start
DROWNED = const(9)  # 1 if hum dwarfed what was left of the last hop
FAULTS = const(10)  # of each hop in the window

# What `condition` returns: the window's fault in the low bits, with these flags.
FAULT_BITS = const(7)
HOLE = const(8)  # the hop holds nothing to judge the electrode's signal by
HUM_CAME = const(16)  # suddenly
HUM_WENT = const(32)


@micropython.viper
def condition(
    rules: ptr32, state: ptr32, block: ptr32, notches: ptr32, lowpass: ptr32, fault: int
) -> int:
    """Turn counts into conditioned samples, in place. `fault` is any that the counts showed."""
    hop = rules[_HOP]
    highpass(block, hop, state)
    with_mains = int(total_magnitude(block, hop))
    biquads(block, hop, notches, rules[_NOTCH_WORDS])
    without_mains = int(total_magnitude(block, hop))
    biquads(block, hop, lowpass, rules[_LOWPASS_WORDS])
    flags = HOLE
    state[SEARCH] = 1
    if not fault:
        level = int(total_magnitude(block, hop))
        hum = state[HUM]
        left = 2 * (with_mains - without_mains) // hop
        state[SEARCH] = int(left > hum + int(LARGE))
        state[DROWNED] = int(hum >> 1 > (5 * level - with_mains) // hop)
        before = state[_ALL_HUM]
        now = hum + (left if left > 0 else 0) + 1
        state[_ALL_HUM] = now
        flags = HUM_CAME * int(now > 4 * before + 2 * int(LARGE))
        flags += HUM_WENT * int(before > 4 * now + 2 * int(LARGE))
        times = 3 if with_mains > rules[_MAINS] else 20
        if flags * before:  # faster than the notches can follow
            flags += HOLE
            fault = int(MAINS)
        elif (with_mains - rules[_FLAT] - 1) // times >= without_mains:
            fault = int(MAINS)
        elif level < rules[_FLAT]:
            fault = int(MAINS) if hum else int(FLAT)
        elif level > rules[_MOVEMENT] or int(farthest(block, hop, 0)) > rules[_PEAK]:
            fault = int(MOVEMENT)
    i = rules[_HOPS]
    state[rules[CLOCK] % i + FAULTS] = fault
    while i:
        i -= 1
        if state[i + FAULTS] > fault:
            fault = state[i + FAULTS]
    return fault | flags
