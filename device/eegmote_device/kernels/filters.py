"""Streaming filters. Each works in place and keeps its state, so chunking changes no bit."""

from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32

# The words of a high-pass filter: two coefficients, then its state.
_TUNING = const(0)
_DAMPING = const(1)
PREVIOUS = const(2)
TRUST = const(3)
OUTPUT = const(4)
INTEGRAL = const(5)
HIGHPASS_WORDS = const(6)

# The words of one biquad section: five coefficients, then its state.
_B0 = const(0)
_B1 = const(1)
_B2 = const(2)
_A1 = const(3)
_A2 = const(4)
X1 = const(5)
_X2 = const(6)
_Y1 = const(7)
_Y2 = const(8)
SECTION_WORDS = const(9)

_COUNT_MIN = const(-8388606)
_SAMPLE_MAX = const(65535)
_STEP_MAX = const(262143)
_STATE_MAX = const(65535 << 13)
_SHORT_GAP = const(8)


@micropython.viper
def highpass(block: ptr32, count: int, state: ptr32) -> object:
    """Turn 24-bit counts into conditioned samples through a second-order high-pass filter.

    With f the tuning and c the damping (12 fraction bits, each at most 1/4), the filter is
    (1 - 1/z)**2 / (1 - (2 - c - f*f)/z + (1 - c)/z**2). It is driven by the step from one count
    to the next, so an electrode's offset never enters and the first sample causes no transient.
    A missing sample holds the last one; after a longer gap the offset is taken afresh.

    Headroom: the step is at most 2**30 once shifted, the output 2**29, and each product 2**27.
    """
    pad = int(PAD)
    tuning = state[_TUNING]
    damping = state[_DAMPING]
    previous = state[PREVIOUS] << pad >> pad
    trust = state[TRUST]
    y = state[OUTPUT] << pad >> pad
    integral = state[INTEGRAL] << pad >> pad
    for i in range(count):
        x = block[i] << pad >> pad
        step = 0
        if x >= _COUNT_MIN:
            if trust:
                step = x - previous
                if step > _STEP_MAX:
                    step = _STEP_MAX
                elif step < -_STEP_MAX:
                    step = -_STEP_MAX
            previous = x
            trust = _SHORT_GAP
        elif trust:
            trust -= 1
        whole = y >> 12
        integral += whole * tuning
        if integral > _STATE_MAX:
            integral = _STATE_MAX
        elif integral < -_STATE_MAX:
            integral = -_STATE_MAX
        y += (step << 12) - whole * damping - (integral >> 12) * tuning
        if y > _STATE_MAX:
            y = _STATE_MAX
        elif y < -_STATE_MAX:
            y = -_STATE_MAX
        block[i] = (y + 4096) >> 13
    state[PREVIOUS] = previous
    state[TRUST] = trust
    state[OUTPUT] = y
    state[INTEGRAL] = integral


@micropython.viper
def biquads(block: ptr32, count: int, sections: ptr32, size: int) -> object:
    """`scipy.signal.sosfilt` in direct form I, over the sections in `size` words.

    Headroom: samples are below 2**16 and coefficients have 12 fraction bits, so a section's
    coefficients may add up to 8 in magnitude. Those of a notch or a low-pass stay under 7.
    """
    pad = int(PAD)
    at = 0
    while at < size:
        b0 = sections[at + _B0] << pad >> pad
        b1 = sections[at + _B1] << pad >> pad
        b2 = sections[at + _B2] << pad >> pad
        a1 = sections[at + _A1] << pad >> pad
        a2 = sections[at + _A2] << pad >> pad
        x1 = sections[at + X1] << pad >> pad
        x2 = sections[at + _X2] << pad >> pad
        y1 = sections[at + _Y1] << pad >> pad
        y2 = sections[at + _Y2] << pad >> pad
        for i in range(count):
            x = block[i] << pad >> pad
            y = (b0 * x + b1 * x1 + b2 * x2 - a2 * y2 + 2048 - a1 * y1) >> 12
            if y > _SAMPLE_MAX:
                y = _SAMPLE_MAX
            elif y < -_SAMPLE_MAX:
                y = -_SAMPLE_MAX
            block[i] = y
            x2 = x1
            x1 = x
            y2 = y1
            y1 = y
        sections[at + X1] = x1
        sections[at + _X2] = x2
        sections[at + _Y1] = y1
        sections[at + _Y2] = y2
        at += SECTION_WORDS


if THUMB:
    from eegmote_device.kernels.filters_thumb import biquads, highpass  # noqa: F401
