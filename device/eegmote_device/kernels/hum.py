"""Notches that follow mains hum, on raw counts of any size."""

from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32

# The words of a line: two settings, then its state.
TUNING = const(0)  # 2 cos(2 pi hz / rate), with 12 fraction bits
SHIFT = const(1)  # the notch is about rate / (pi << shift) wide; at least 2
NEXT = const(2)  # the hum that is expected in the next sample
BEHIND = const(3)  # and the last sample's, with hindsight
PULL = const(4)  # the last correction
_LAST = const(5)  # the hum that was taken from the last sample
_BEFORE_LAST = const(6)
SIZE = const(7)  # about 17 times the hum's recent amplitude
_PITCH = const(8)  # SIZE times the hum's own 2 cos(2 pi hz / rate)
LINE_WORDS = const(9)

# An electrode's hum is three lines, the mains and two harmonics, and then these tunings.
NOMINAL = const(27)
REACH = const(28)  # how far from that the mains may drift
HIGHEST = const(29)  # a harmonic that the sampling folds above this, into the EEG, is left alone

LARGE = const(2237)  # a mean magnitude of 50 µV. Lesser hum is left to the model's own notches.

_COUNT_MIN = const(-8388606)
_HUM_MAX = const(8388607)
_TWO = const(8192)


@micropython.viper
def cancel(block: ptr32, count: int, lines: ptr32, at: int) -> object:
    """Subtract an oscillator that each sample pulls towards itself.

    With k = 2**-shift and c the tuning, this is `scipy.signal.iirnotch`'s filter,
    (1 - k) (1 - c/z + 1/z**2) / (1 - c (1 - k)/z + (1 - 2 k)/z**2). Unlike a biquad it runs on
    through missing samples, which it leaves as they are. Any sinusoid h has
    h[n] + h[n - 2] = c h[n - 1], and _PITCH and SIZE average the two sides of that. They skip
    the third of each cycle that is nearest zero, which makes them deaf to the third harmonic.
    Only the first line is measured.

    Headroom: counts are within 2**25 and the hum within 2**24, so the averages stay within 2**30.
    The product with the tuning is taken in two halves.
    """
    pad = int(PAD)
    tuning = lines[at + TUNING] << pad >> pad
    shift = lines[at + SHIFT]
    expected = lines[at + NEXT] << pad >> pad
    behind = lines[at + BEHIND] << pad >> pad
    pull = lines[at + PULL] << pad >> pad
    last = lines[at + _LAST] << pad >> pad
    before_last = lines[at + _BEFORE_LAST] << pad >> pad
    size = lines[at + SIZE]
    pitch = lines[at + _PITCH] << pad >> pad
    for i in range(count):
        x = block[i] << pad >> pad
        if x >= _COUNT_MIN:
            pull = (x - expected) >> shift
            block[i] = x - expected - pull
        hum = expected + pull
        if not at:
            sign = last >> 31
            mean = size >> 5
            size -= mean
            pitch -= pitch >> 5
            if last ^ sign > mean:
                size += last ^ sign
                pitch += (hum + before_last) ^ sign
            before_last = last
            last = hum
        expected = (hum >> 12) * tuning + (((hum & 4095) * tuning) >> 12) - behind
        behind = hum + pull
        if expected > _HUM_MAX:
            expected = _HUM_MAX
        elif expected < -_HUM_MAX:
            expected = -_HUM_MAX
    lines[at + NEXT] = expected
    lines[at + BEHIND] = behind
    lines[at + PULL] = pull
    lines[at + _LAST] = last
    lines[at + _BEFORE_LAST] = before_last
    lines[at + SIZE] = size
    lines[at + _PITCH] = pitch


@micropython.viper
def follow(block: ptr32, count: int, hum: ptr32) -> int:
    """Cancel the hum, and tune halfway to the pitch that it had. Returns its mean magnitude.

    The harmonics' tunings follow from cos (n + 1) x = 2 cos x cos n x - cos (n - 1) x.
    """
    pad = int(PAD)
    mains = hum[TUNING] << pad >> pad
    before = _TWO
    tuning = mains
    for line in range(3):
        if tuning <= hum[HIGHEST] << pad >> pad:
            hum[line * LINE_WORDS + TUNING] = tuning if tuning > 2 - _TWO else 2 - _TWO
            cancel(block, count, hum, line * LINE_WORDS)
        after = (tuning * mains + 2048 >> 12) - before
        before = tuning
        tuning = after
    size = hum[SIZE]
    pitch = hum[_PITCH] << pad >> pad
    while (size | pitch ^ pitch >> 31) >> 18:
        size >>= 1
        pitch >>= 1
    nominal = hum[NOMINAL] << pad >> pad
    drift = (pitch << 12) // (size + 1) - nominal
    if drift ^ drift >> 31 > hum[REACH]:
        drift = hum[REACH] if drift > 0 else 0 - hum[REACH]
    drift = mains + nominal + drift >> 1
    hum[TUNING] = drift if drift > -_TWO else -_TWO
    return hum[SIZE] // 27


if THUMB:
    from eegmote_device.kernels.hum_thumb import cancel
