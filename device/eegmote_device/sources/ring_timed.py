"""Numbers frames by the clock, for the readers that work in an interrupt and can miss one."""

from eegmote_device.sources.ring import FrameRing
from eegmote_device.viper import PAD, const, micropython, ptr32, words

_NUMBERS = const(0xFFFFFF)
_TIMES = const(0x3FFFFFFF)
_LONGEST_ROUND = const(256)

_NUMBER = const(0)  # of the last frame that was timed, plus one
_EDGE = const(1)  # when that frame became ready; times are in sixteenths of a microsecond
_PERIOD = const(2)
_IN_DOUBT = const(3)  # the last frame was dropped because its place was unclear
_ROUND = const(4)  # frames to time between corrections; 0 before the first frame
_TIMED = const(5)  # this and the next three cover the present round
_STEPS = const(6)
_LEAST_LATE = const(7)
_DRIFT = const(8)


@micropython.viper
def _number(state: ptr32, now_us: int) -> int:
    # The number of the frame that is ready now, or -1 to drop it. An interrupt can be late but
    # never early, so the promptest one of each round shows the phase of the converter's clock,
    # and the change from round to round its rate. Rounds double in length up to _LONGEST_ROUND.
    pad = int(PAD)
    now = (now_us & (_TIMES >> 4)) << 4
    period = int(state[_PERIOD])
    length = int(state[_ROUND])
    if length == 0:
        state[_EDGE] = now
        state[_NUMBER] = 1
        state[_ROUND] = 1
        state[_LEAST_LATE] = period >> 4
        return 0
    since = (now - int(state[_EDGE])) & _TIMES
    steps = (since + (period >> 3)) // period
    late = since - steps * period
    if steps == 0:
        return -1
    if late < 0 and steps > 1 and int(state[_IN_DOUBT]) == 0:  # early, or very late for the last?
        state[_IN_DOUBT] = 1
        return -1
    state[_IN_DOUBT] = 0
    drift = int(state[_DRIFT]) << pad >> pad
    if late < 0:
        drift += late
        late = 0
    least = int(state[_LEAST_LATE])
    if late < least:
        least = late
    timed = int(state[_TIMED]) + 1
    covered = int(state[_STEPS]) + steps
    if timed == length:
        late -= least
        drift += least
        if length < _LONGEST_ROUND:
            state[_ROUND] = 2 * length
        else:
            covered *= 2  # half the correction, to average the jitter
        state[_PERIOD] = period + (drift + (covered >> 1)) // covered
        least = period >> 4
        timed = 0
        covered = 0
        drift = 0
    state[_TIMED] = timed
    state[_STEPS] = covered
    state[_LEAST_LATE] = least
    state[_DRIFT] = drift
    state[_EDGE] = (now - late) & _TIMES
    state[_NUMBER] = (int(state[_NUMBER]) + steps) & _NUMBERS
    return (int(state[_NUMBER]) - 1) & _NUMBERS


class TimedWriter:
    """Fills a ring that has just been cleared."""

    def __init__(self, ring: FrameRing) -> None:
        self._ring = ring
        self._state = words(_DRIFT + 1)
        self._state[_PERIOD] = 16_000_000 // ring.rate_hz

    def put(self, frame: bytearray, now_us: int) -> None:
        """Like the ring's `put`, for the frame that is ready now. Safe in a hard interrupt."""
        number = _number(self._state, now_us)
        if number >= 0:
            self._ring.put(frame, number)
