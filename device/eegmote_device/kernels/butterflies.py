"""The Fourier transform of one segment, in integers.

Headroom: a value within 2**14, less its segment's mean, times the taper (14 fraction bits) and
over the number of points, leaves every partial sum within 2**29. A product with a twiddle factor
(15 fraction bits) is taken in two halves, so no stage needs scaling.
"""

from eegmote_device.viper import PAD, THUMB, micropython, ptr32


@micropython.viper
def load(z: ptr32, signal: ptr32, shape: int, taper: ptr32) -> object:
    """Fill `z` with (real, imaginary) pairs in bit-reversed order. `shape` is start << 8 | bits."""
    pad = int(PAD)
    start = shape >> 8
    bits = shape & 255
    points = 1 << bits
    total = 0
    for i in range(start, start + points):
        total += signal[i] << pad >> pad
    mean = total >> bits
    rest = total & (points - 1)
    at = 0
    for i in range(points):
        x = ((signal[start + i] << pad >> pad) - mean) * taper[i] - ((rest * taper[i]) >> bits)
        z[2 * at] = (x + (points >> 1)) >> bits
        z[2 * at + 1] = 0
        bit = points >> 1
        while at & bit:
            at ^= bit
            bit >>= 1
        at |= bit


@micropython.viper
def butterflies(z: ptr32, points: int, cosines: ptr32) -> object:
    """`cosines` holds three quarters of a turn, so a quarter further on is minus the sine."""
    pad = int(PAD)
    span = 2
    stride = points >> 1
    while stride:
        for k in range(span >> 1):
            c = cosines[k * stride] << pad >> pad
            s = cosines[k * stride + (points >> 2)] << pad >> pad
            at = 2 * k
            while at < 2 * points:
                x = z[at + span] << pad >> pad
                y = z[at + span + 1] << pad >> pad
                real = (x >> 15) * c - (y >> 15) * s + (((x & 32767) * c - (y & 32767) * s) >> 15)
                imag = (x >> 15) * s + (y >> 15) * c + (((x & 32767) * s + (y & 32767) * c) >> 15)
                x = z[at] << pad >> pad
                y = z[at + 1] << pad >> pad
                z[at] = x + real
                z[at + 1] = y + imag
                z[at + span] = x - real
                z[at + span + 1] = y - imag
                at += 2 * span
        span <<= 1
        stride >>= 1


if THUMB:
    from eegmote_device.kernels.butterflies_thumb import butterflies, load  # noqa: F401
