"""The Fourier transforms of a window's segments, in integers: `scipy.signal.spectrogram`."""

from eegmote_device.kernels.butterflies import butterflies, load
from eegmote_device.viper import PAD, const, micropython, ptr32, words

TAPER_BITS = const(14)

_PI = const(51472)  # with 14 fraction bits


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
            load(self.newest, signal, start << 8 | self.bits, self._taper)
            butterflies(self.newest, points, self._cosines)
            _magnitudes(self.magnitudes, self.newest, bins, segment, self.segments)
