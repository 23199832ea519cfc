"""A ring of numbered frames, filled by an interrupt or by DMA and emptied by the main loop.

A slot is the frame's number (three bytes, low first), a frame in the ADS1299's layout (three
status bytes, then three bytes a channel, high first) and the number's low byte again. The
numbers are all that writer and reader share: a slot is whole when its two ends agree, and a jump
is that many lost frames, whether the writer missed them or the reader was lapped.
"""

import sys

from eegmote_device.samples import COUNT_MAX, COUNT_MIN, LOST
from eegmote_device.viper import PAD, const, micropython, ptr32, words_of

ptr8 = bytearray

SETTLE_MS = const(280)  # of idling after the first frame, for `ring_timed` to learn the clock

# An RP2040's heap is scarce. This still outlasts a decision and the slowest flash erase, 400 ms.
_BOARD = getattr(sys.implementation, "_machine", "")
_HOLDS_MS = 2000 if "RP2040" not in _BOARD else 1000 if "Pico W" in _BOARD else 1300
_MOST_SLOTS = const(1000)
_NUMBERS = const(0xFFFFFF)

_STRIDE = const(0)
_SIZE = const(1)
_WIDTH = const(2)
_SCALE = const(3)
_READ_AT = const(4)
_EXPECTED = const(5)
_WRITE_AT = const(6)
_PLAN = const(7)  # from here, for each channel: its offset in a slot and its lead-off bits


@micropython.viper
def _store(ring: ptr8, state: ptr32, frame: ptr8, number: int) -> int:
    at = int(state[_WRITE_AT])
    stride = int(state[_STRIDE])
    ring[at] = number & 255
    ring[at + 1] = (number >> 8) & 255
    ring[at + 2] = (number >> 16) & 255
    for index in range(1, stride - 3):
        ring[at + 2 + index] = frame[index]
    ring[at + stride - 1] = number & 255
    at += stride
    if at == int(state[_SIZE]):
        at = 0
    state[_WRITE_AT] = at
    return at


@micropython.viper
def _drain(ring: ptr8, state: ptr32, counts: ptr32, room: int) -> int:
    lost = int(LOST)
    least = int(COUNT_MIN)
    most = int(COUNT_MAX)
    stride = int(state[_STRIDE])
    width = int(state[_WIDTH])
    scale = int(state[_SCALE]) << int(PAD) >> int(PAD)
    at = int(state[_READ_AT])
    expected = int(state[_EXPECTED])
    made = 0
    while made < room:
        end = int(ring[at + stride - 1])
        ahead = ((int(ring[at + 2]) << 16 | int(ring[at + 1]) << 8 | end) - expected) & _NUMBERS
        if ahead > _NUMBERS >> 1:  # left from the lap before
            break
        status = int(ring[at + 3]) << 16 | int(ring[at + 4]) << 8 | int(ring[at + 5])
        for channel in range(width):
            count = lost
            if ahead == 0 and status >> 20 == 12:
                first = at + int(state[_PLAN + 2 * channel])
                count = int(ring[first]) << 16 | int(ring[first + 1]) << 8 | int(ring[first + 2])
                count = ((count ^ 0x800000) - 0x800000) * scale
                if status & int(state[_PLAN + 2 * channel + 1]):
                    count = lost + 1
                elif count < least:
                    count = least
                elif count > most:
                    count = most
            counts[made * width + channel] = count
        if int(ring[at]) != end:  # the writer is in this slot
            break
        if ahead == 0:
            at += stride
            if at == int(state[_SIZE]):
                at = 0
        expected = (expected + 1) & _NUMBERS
        made += 1
    state[_READ_AT] = at
    state[_EXPECTED] = expected
    return made


class FrameRing:
    """Holds frames of `inputs` channels, and gives out those at `places`, times `scale`.

    `lead_off` has, for each place, the status bits that mean its electrode is off.
    """

    def __init__(
        self, rate_hz: int, inputs: int, places: "list[int]", lead_off: "list[int]", scale: int
    ) -> None:
        self.frame_bytes = 3 + 3 * inputs
        self._width = len(places)
        stride = self.frame_bytes + 4
        slots = (
            min(_HOLDS_MS * rate_hz // 1000, _MOST_SLOTS) | 1
        )  # odd: laps differ in the low byte
        self.buffer = bytearray(slots * stride)
        state = [stride, len(self.buffer), len(places), scale] + [0] * (_PLAN - _READ_AT)
        for place, bits in zip(places, lead_off):
            state += [6 + 3 * place, bits]
        self._state = words_of(state)
        self.rate_hz = rate_hz
        self.clear()

    def clear(self) -> None:
        """Forget every frame. The next one is number 0."""
        state = self._state
        for index in range(_READ_AT, _PLAN):
            state[index] = 0
        blank = bytearray(1 + self.frame_bytes)
        for number in range(-(len(self.buffer) // state[_STRIDE]), 0):
            _store(self.buffer, state, blank, number)

    def started(self) -> bool:
        """Whether the first frame is there and has the converter's status mark."""
        return self.buffer[2] == 0 and self.buffer[3] >> 4 == 12

    def has_room(self) -> bool:
        """Whether `put` would leave every unread frame alone."""
        state = self._state
        return (state[_WRITE_AT] + state[_STRIDE]) % state[_SIZE] != state[_READ_AT]

    def put(self, frame: bytearray, number: int) -> None:
        """Store the frame that follows the first byte of `frame`, where a command went."""
        _store(self.buffer, self._state, frame, number)

    def take(self, counts: ptr32) -> int:
        return _drain(self.buffer, self._state, counts, len(counts) // self._width)
