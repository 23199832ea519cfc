"""Packs raw frames into messages that say where in the stream they belong."""

from binascii import b2a_base64

from eegmote_device.viper import micropython, ptr32, words

_MESSAGE_SAMPLES = 160  # 480 bytes, which keeps the framing's share near a tenth
_LONGEST_WAIT_HZ = 5


@micropython.viper
def _pack(counts: ptr32, start: int, stop: int, packed: ptr32, at: int) -> int:
    """Append the low three bytes of each count at byte `at`, and return the byte after."""
    for i in range(start, stop):
        count = int(counts[i])
        shift = 0
        while shift < 24:
            byte = (count >> shift) & 255
            lane = (at & 3) << 3
            if lane == 0:
                packed[at >> 2] = byte
            else:
                signed = byte - ((byte & 128) << 1) if lane == 24 else byte
                packed[at >> 2] = int(packed[at >> 2]) | (signed << lane)
            at += 1
            shift += 8
    return at


class RawPacker:
    def __init__(self, channels: int, rate_hz: int) -> None:
        self._channels = channels
        self._capacity = max(1, min(_MESSAGE_SAMPLES // channels, rate_hz // _LONGEST_WAIT_HZ))
        self._packed = words((3 * channels * self._capacity + 3) // 4)
        self._first = 0
        self.frames = 0
        self.full = False

    def add(self, counts: ptr32, start: int, stop: int, position: int) -> int:
        """Take frames until full, the first at `position` in the stream. Returns the next."""
        if not self.frames:
            self._first = position
        stop = min(stop, start + self._capacity - self.frames)
        width = self._channels
        _pack(counts, start * width, stop * width, self._packed, 3 * width * self.frames)
        self.frames += stop - start
        self.full = self.frames == self._capacity
        return stop

    def take(self) -> bytes:
        """The message for the frames held, which are then forgotten."""
        data = b2a_base64(bytes(self._packed)[: 3 * self._channels * self.frames])
        head = '{"type":"raw","frame":%d,"channels":%d,"data":"' % (self._first, self._channels)
        self.frames = 0
        self.full = False
        return head.encode() + data[:-1] + b'"}'
