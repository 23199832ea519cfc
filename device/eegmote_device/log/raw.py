"""Raw samples in the field log. They stop while there is still room for decisions."""

import struct

from eegmote_device.log.format import SAMPLES
from eegmote_device.viper import const, micropython, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.log.part import Part

ptr8 = bytearray

_FIRST_FRAME = const(3)  # offsets in the record
_COUNTS = const(7)
_BLOCK_BYTES = const(768)
_MOST_FRAMES = const(64)


@micropython.viper
def _pack(counts: ptr32, first: int, stop: int, out: ptr8, at: int) -> int:
    for index in range(first, stop):
        count = int(counts[index])
        out[at] = count & 255
        out[at + 1] = (count >> 8) & 255
        out[at + 2] = (count >> 16) & 255
        at += 3
    return at


class Samples:
    """Blocks of frames of `width` channels. Once only `spare` bytes are left, `full` is set."""

    def __init__(self, width: int, spare: int) -> None:
        self.full = False
        self._width, self._spare = width, spare
        frames = min(max(_BLOCK_BYTES // (3 * width), 1), _MOST_FRAMES)
        self._end = _COUNTS + 3 * width * frames
        self._record = bytearray(self._end + 4)
        self._size = _pack(words(1), 0, 0, self._record, _COUNTS)  # compiles it on CPython

    def frames_left(self, part: "Part") -> int:
        blocks = max(part.room - self._spare, 0) // len(self._record)
        return blocks * ((self._end - _COUNTS) // (3 * self._width))

    def add(self, part: "Part", frame: int, counts: ptr32, start: int, stop: int) -> None:
        """Take frames `start` to `stop` of `counts`. The first is the part's number `frame`."""
        width = self._width
        while start < stop:
            if self._size == _COUNTS:
                struct.pack_into("<I", self._record, _FIRST_FRAME, frame)
            end = min(stop, start + (self._end - self._size) // (3 * width))
            self._size = _pack(counts, start * width, end * width, self._record, self._size)
            frame += end - start
            start = end
            if self._size == self._end:
                self.flush(part)

    def flush(self, part: "Part") -> None:
        size, self._size = self._size, _COUNTS
        if size > _COUNTS and not self.full:
            self.full = not part.fits(size, self._spare)
            if not self.full:
                part.append(self._record, SAMPLES, size)
