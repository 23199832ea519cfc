"""Packs raw frames into messages that say where in the stream they belong."""

from eegmote_device.links.scratch import Scratch
from eegmote_device.viper import const, micropython, ptr32

ptr8 = bytearray

_MESSAGE_SAMPLES = const(160)  # 480 bytes, which keeps the framing's share near a tenth
_LONGEST_WAIT_HZ = const(5)
_FRAMING_BYTES = const(72)
_BASE64 = bytearray(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/")


@micropython.viper
def _encode(counts: ptr32, start: int, stop: int, text: ptr8, at: int, digits: ptr8) -> int:
    """Write the low three bytes of each count as four Base64 digits, from byte `at`."""
    for index in range(start, stop):
        count = int(counts[index])
        text[at] = digits[count >> 2 & 63]
        text[at + 1] = digits[(count & 3) << 4 | (count >> 12 & 15)]
        text[at + 2] = digits[(count >> 6 & 60) | (count >> 22 & 3)]
        text[at + 3] = digits[count >> 16 & 63]
        at += 4
    return at


class RawPacker:
    def __init__(self, channels: int, rate_hz: int) -> None:
        self._channels = channels
        self._capacity = max(1, min(_MESSAGE_SAMPLES // channels, rate_hz // _LONGEST_WAIT_HZ))
        self._text = Scratch(_FRAMING_BYTES + 4 * channels * self._capacity)
        self._middle = (',"channels":%d,"data":"' % channels).encode()
        self._at = self.frames = 0
        self.full = False

    def add(self, counts: ptr32, start: int, stop: int, position: int) -> int:
        """Take frames until full, the first at `position` in the stream. Returns the next."""
        text = self._text
        if not self.frames:
            self._at = text.number(text.put(0, b'{"type":"raw","frame":'), position)
            self._at = text.put(self._at, self._middle)
        stop = min(stop, start + self._capacity - self.frames)
        width = self._channels
        self._at = _encode(counts, start * width, stop * width, text.data, self._at, _BASE64)
        self.frames += stop - start
        self.full = self.frames == self._capacity
        return stop

    def take(self) -> memoryview:
        """The message for the frames held, which are then forgotten."""
        self.frames = 0
        self.full = False
        return self._text.cut(0, self._text.put(self._at, b'"}'))
