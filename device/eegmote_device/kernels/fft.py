"""The Fourier transforms of a window's segments, in integers: `scipy.signal.spectrogram`.

Headroom: a value within 2**14, less its segment's mean, times the taper (14 fraction bits) and
over the number of points, leaves every partial sum within 2**29. A product with a twiddle factor
(15 fraction bits) is taken in two halves, so no stage needs scaling.
"""

from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32, words

TAPER_BITS = const(14)

_PI = const(51472)  # with 14 fraction bits


@micropython.viper
def _load(z: ptr32, signal: ptr32, shape: int, taper: ptr32) -> object:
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
def _butterflies(z: ptr32, points: int, cosines: ptr32) -> object:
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


@micropython.viper
def _magnitudes(out: ptr32, z: ptr32, bins: int, at: int, step: int) -> object:
    pad = int(PAD)
    for k in range(bins):
        x = z[2 * k] << pad >> pad
        y = z[2 * k + 1] << pad >> pad
        size = (x ^ (x >> 31)) | (y ^ (y >> 31))
        down = 0
        while size >> down >= 16384:
            down += 1
        x >>= down
        y >>= down
        square = x * x + y * y
        root = 0
        bit = 16384
        while bit:
            if (root | bit) * (root | bit) <= square:
                root |= bit
            bit >>= 1
        out[at + k * step] = root << down


@micropython.viper
def atan2(y: int, x: int) -> int:
    """`math.atan2` with 12 fraction bits, within 0.0005."""
    small = y if y >= 0 else 0 - y
    large = x if x >= 0 else 0 - x
    steep = small > large
    if steep:
        other = small
        small = large
        large = other
    if large == 0:
        return 0
    while large >= 65536:
        small >>= 1
        large >>= 1
    t = (small << 14) // large
    square = (t * t) >> 14
    angle = 5903 + ((square * (((square * 683) >> 14) - 2790)) >> 14)
    angle = 32764 + ((square * (((square * angle) >> 14) - 10823)) >> 14)
    angle = (angle * t) >> 15
    if steep:
        angle = (_PI >> 1) - angle
    if x < 0:
        angle = _PI - angle
    angle = (angle + 2) >> 2
    return angle if y >= 0 else 0 - angle


if THUMB:
    from eegmote_device.kernels.fft_thumb import _butterflies, _load


class Spectrogram:
    """Transforms the newest `segments` segments of a signal, each as long as the taper.

    After `run`, `magnitudes[k * segments + s]` is the size of bin k in segment s, and `newest`
    holds the last segment's bins as (real, imaginary) pairs. Both are 2**14 / points times the
    transform.
    """

    def __init__(self, segments: int, bins: int, taper: ptr32, cosines: ptr32) -> None:
        self.segments = segments
        self.magnitudes = words(bins * segments)
        self.newest = words(2 * len(taper))
        self.bits = len(bin(len(taper))) - 3
        self._taper = taper
        self._cosines = cosines

    def run(self, signal: ptr32, bins: int) -> None:
        """Transform values within 2**14, and measure the first `bins` bins."""
        points = len(self._taper)
        for segment in range(self.segments):
            start = len(signal) - (self.segments - segment) * points
            _load(self.newest, signal, start << 8 | self.bits, self._taper)
            _butterflies(self.newest, points, self._cosines)
            _magnitudes(self.magnitudes, self.newest, bins, segment, self.segments)
