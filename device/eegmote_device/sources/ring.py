"""A ring of numbered frames, filled by an interrupt or by DMA and emptied by the main loop.

A slot is the frame's number (three bytes, low first), a frame in the ADS1299's layout (three
status bytes, then three bytes a channel, high first) and the number's low byte again. The
numbers are all that writer and reader share: a slot is whole when its two ends agree, and a jump
is that many lost frames, whether the writer missed them or the reader was lapped.
"""

from eegmote_device.samples import COUNT_MAX, COUNT_MIN, LOST
from eegmote_device.viper import PAD, const, micropython, ptr32, words_of

ptr8 = bytearray

_SECONDS = const(2)
_MOST_SLOTS = const(1000)
_NUMBERS = const(0xFFFFFF)
_TICKS = const(0x3FFFFFFF)

_STRIDE = const(0)
_SIZE = const(1)
_WIDTH = const(2)
_SCALE = const(3)
_READ_AT = const(4)
_EXPECTED = const(5)
_WRITE_AT = const(6)
_NUMBER = const(7)  # of the last frame that was timed, plus one
_EDGE_US = const(8)  # when that frame became ready
_PERIOD = const(9)  # in sixteenths of a microsecond
_PHASE = const(10)  # 0 before the first frame, 2 just after one whose place was in doubt, else 1
_PLAN = const(11)  # from here, for each channel: its offset in a slot and its lead-off bits


@micropython.viper
def _number(state: ptr32, now_us: int) -> int:
    # The number of the frame that is ready now, or -1 to drop it. An interrupt can be late but
    # never early, so the earliest ones mark the converter's clock, which a loop locks on to.
    phase = int(state[_PHASE])
    state[_PHASE] = 1
    if phase == 0:
        state[_EDGE_US] = now_us
        state[_NUMBER] = 1
        return 0
    period = int(state[_PERIOD])
    since = (now_us - int(state[_EDGE_US])) & _TICKS
    if since > 0x3FFFFFF:
        since = 0x3FFFFFF
    steps = ((since << 4) + (period >> 3)) // period
    if steps == 0:
        return -1
    late = since - ((steps * period) >> 4)
    if late < 0 and steps > 1 and phase == 1:  # on time, or very late for the frame before?
        state[_PHASE] = 2
        return -1
    nudge = period >> 14
    if late < 0:
        nudge = late
    elif late < period >> 7:
        nudge = (late + 3) >> 2
    if steps == 1 and late < period >> 7:
        state[_PERIOD] = period + (nudge + 2 >> 2)
    state[_EDGE_US] = (now_us - late + nudge) & _TICKS
    state[_NUMBER] = (int(state[_NUMBER]) + steps) & _NUMBERS
    return (int(state[_NUMBER]) - 1) & _NUMBERS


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
        slots = min(_SECONDS * rate_hz, _MOST_SLOTS) | 1  # odd, so that laps differ in the low byte
        self.buffer = bytearray(slots * stride)
        state = [stride, len(self.buffer), len(places), scale, 0, 0, 0, 0, 0, 0, 0]
        for place, bits in zip(places, lead_off):
            state += [6 + 3 * place, bits]
        self._state = words_of(state)
        self._period = 16_000_000 // rate_hz
        self.clear()

    def clear(self) -> None:
        """Forget every frame. The next one is number 0."""
        state = self._state
        for index in range(_READ_AT, _PLAN):
            state[index] = 0
        state[_PERIOD] = self._period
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

    def put_timed(self, frame: bytearray, now_us: int) -> None:
        """Like `put`, numbering the frame by the clock. Safe in a hard interrupt."""
        number = _number(self._state, now_us)
        if number >= 0:
            _store(self.buffer, self._state, frame, number)

    def take(self, counts: ptr32) -> int:
        return _drain(self.buffer, self._state, counts, len(counts) // self._width)
