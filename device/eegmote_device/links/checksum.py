"""`lines.with_checksum` for MicroPython, where `binascii.crc32` allocates its result."""

from eegmote_device.links.scratch import LINE
from eegmote_device.viper import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.links.scratch import Bytes

ptr8 = bytearray

_ONES = 0xFFFFFFFF
_POLYNOMIAL = 0xEDB88320


@micropython.viper
def _write_crc(line: ptr8, size: int, at: int) -> object:
    """Write the CRC-32 of the first `size` bytes as eight hexadecimal digits at `at`."""
    polynomial = int(_POLYNOMIAL)
    crc = int(_ONES)
    below_top = (1 << 29) - 1
    below_top = below_top << 2 | 3
    for index in range(size):
        crc ^= line[index]
        for _ in range(8):
            crc = (crc >> 1 & below_top) ^ (polynomial & (0 - (crc & 1)))
    for index in range(8):
        digit = (crc >> (28 - 4 * index) & 15) ^ 15
        line[at + index] = digit + 48 + 39 * ((digit + 6) >> 4)
    return None


def with_checksum(text: "Bytes") -> "Bytes":
    size = LINE.put(0, text) - 1
    stop = LINE.put(size, b',"crc":"00000000"}')
    _write_crc(LINE.data, size, stop - 10)
    return LINE.cut(0, stop)
