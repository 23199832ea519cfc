"""Times single kernels. The host runs this too, for the answers that the board must give."""

from binascii import crc32

from eegmote_device.clock import ticks_diff, ticks_us
from eegmote_device.kernels.duffing import Duffing
from eegmote_device.kernels.dwt import Dwt
from eegmote_device.kernels.rqa import Rqa
from eegmote_device.viper import ptr32, words, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

Timing = tuple  # microseconds, and a checksum of everything that was computed


def _checksum(*outputs: ptr32) -> int:
    total = 0
    for output in outputs:
        total = crc32(output, total)
    return total


def dwt(samples: ptr32, bank: ptr32) -> Timing:
    kernel = Dwt(len(samples), 5, bank)
    began = ticks_us()
    kernel.run(samples)
    return ticks_diff(ticks_us(), began), _checksum(kernel.exponents, *kernel.bands)


def rqa(samples: ptr32, given: ptr32) -> Timing:
    kernel, threshold, out = Rqa(len(samples)), given[0], words(6)
    began = ticks_us()
    kernel.run(samples, threshold, out)
    return ticks_diff(ticks_us(), began), _checksum(out, kernel.counts, kernel.lengths)


def duffing(samples: ptr32, given: ptr32) -> Timing:
    """`given` holds the gain, the shift and the drive."""
    kernel, out = Duffing(given[2:], given[0], given[1]), words(7)
    began = ticks_us()
    kernel.run(samples, out)
    return ticks_diff(ticks_us(), began), _checksum(out, kernel.x, kernel.v)


def yardstick(function: "Callable[..., object]", samples: ptr32, given: ptr32) -> Timing:
    out = words(512)
    began = ticks_us()
    function(out, samples, given)
    return ticks_diff(ticks_us(), began), _checksum(out)


def read(source: "Callable[[ptr32], int]") -> ptr32:
    """The next array of a stream in which each follows its length."""
    length = words_of([0])
    source(length)
    array = words(length[0])
    source(array)
    return array
