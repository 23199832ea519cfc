"""Sums of sines: how much of a signal they explain, and their values."""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.viper import PAD, const, micropython, ptr32

TURN_BITS = const(24)  # of a phase or a frequency
TERM_WORDS = const(3)  # amplitude, frequency, phase

_QUARTER = const(1 << 22)
_VALUE_MAX = const((1 << 29) - 1)


@micropython.viper
def log_explained(band: ptr32, count: int, basis: ptr32, rows: int) -> int:
    """log2 of the energy in the projection of a band on orthonormal rows, with 12 fraction bits.

    Headroom: up to 2**11 values within 2**14, and rows with 15 fraction bits, keep a product that
    is cut by 6 bits, and a sum of those, within 2**29. Sums are cut to 13 bits, and 16 squared.
    """
    pad = int(PAD)
    energy = 0
    down = 0
    at = 0
    for _ in range(rows):
        dot = 0
        for i in range(count):
            dot += ((band[i] << pad >> pad) * (basis[at + i] << pad >> pad) + 32) >> 6
        at += count
        if dot < 0:
            dot = 0 - dot
        while dot >> down >= 8192:
            down += 1
            energy >>= 2
        dot = (dot + ((1 << down) >> 1)) >> down
        energy += dot * dot
    return int(log2(energy)) + ((down - 9) << 13)


@micropython.viper
def synthesise(out: ptr32, count: int, terms: ptr32, size: int, down: int) -> object:
    """`out[x]` is the sum of `a * sin(b * x + c) * 2**(11 - down)`, over `size` words of terms.

    Headroom: with up to 8 amplitudes below 2**15, the sum stays within 2**29. It saturates there.
    """
    pad = int(PAD)
    for x in range(count):
        out[x] = 0
    at = 0
    while at < size:
        phase = terms[at + 2]
        for x in range(count):
            t = phase & (2 * _QUARTER - 1)
            t = ((t if t < _QUARTER else 2 * _QUARTER - t) + 64) >> 7
            square = (t * t) >> 15
            sine = ((square * (2603 - ((square * 142) >> 15))) >> 15) - 21165
            sine = (t * (51472 + ((square * sine) >> 15))) >> 15
            term = (terms[at] * sine + 8) >> 4
            out[x] = (out[x] << pad >> pad) + (0 - term if phase & (2 * _QUARTER) else term)
            phase = (phase + terms[at + 1]) & (4 * _QUARTER - 1)
        at += TERM_WORDS
    for x in range(count):
        value = out[x] << pad >> pad
        if down > 0:
            out[x] = ((value >> (down - 1)) + 1) >> 1
        elif value > _VALUE_MAX >> (0 - down):
            out[x] = _VALUE_MAX
        elif 0 - value > _VALUE_MAX >> (0 - down):
            out[x] = -_VALUE_MAX
        else:
            out[x] = value << (0 - down)
