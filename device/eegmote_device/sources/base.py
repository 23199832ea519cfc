"""What every source offers, and the pacing that recorded and simulated ones share."""

from eegmote_device import clock
from eegmote_device.samples import LOST
from eegmote_device.viper import PAD, micropython, ptr32

END = -1


@micropython.viper
def count_lost(counts: ptr32, frames: int, width: int) -> int:
    pad = int(PAD)
    mark = int(LOST)
    lost = 0
    for frame in range(frames):
        if int(counts[frame * width]) << pad >> pad == mark:
            lost += 1
    return lost


@micropython.viper
def fill_lost(counts: ptr32, words: int) -> int:
    mark = int(LOST)
    for index in range(words):
        counts[index] = mark
    return words


class Source:
    """A stream of frames in the units of `eegmote_device.samples`.

    A frame that never arrived is delivered as `LOST` at its place, so frames count time.
    """

    rate_hz: float = 0
    channel_count = 0
    names: "list[str] | None" = None
    live = True  # False if the frames can wait for a slow reader
    simulated = False
    lost = 0  # frames lost so far
    notice: "str | None" = None  # what is wrong at present, if anything

    def start(self) -> None:
        """Begin sampling, or raise EegmoteError."""

    def stop(self) -> None:
        """Stop sampling and let go of the hardware. Safe to call at any time."""

    def read(self, counts: ptr32) -> int:
        """Fill `counts` with whole frames, without waiting.

        Returns how many: 0 if none is ready yet, `END` once a finite source is spent.
        """
        raise NotImplementedError


class Adapter(Source):
    """A source that reshapes the frames of another."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.rate_hz = source.rate_hz
        self.channel_count = source.channel_count
        self.names = source.names
        self.live = source.live
        self.notice = source.notice
        self.lost = 0

    def start(self) -> None:
        self.source.start()

    def stop(self) -> None:
        self.source.stop()

    def read(self, counts: ptr32) -> int:
        frames = self._convert(counts)
        self.notice = self.source.notice
        self.lost += count_lost(counts, frames, self.channel_count)
        return frames

    def _convert(self, counts: ptr32) -> int:
        raise NotImplementedError


class Pacer:
    """Hands out frames at `rate_hz` by the clock, with no drift. A rate of 0 is flat out."""

    def __init__(self, rate_hz: float, since_ms: "int | None" = None) -> None:
        # Whole and thousandths apart, so that the products stay small integers on a board.
        self._whole, self._thousandths = divmod(round(rate_hz * 1000), 1000)
        self._flat_out = not rate_hz
        self._then_ms = clock.ticks_ms() if since_ms is None else since_ms
        self._due = self._milliframes = self._microframes = 0

    def take(self, most: int) -> int:
        """How many frames, up to `most`, have fallen due."""
        if self._flat_out:
            return most
        now_ms = clock.ticks_ms()
        elapsed_ms = clock.ticks_diff(now_ms, self._then_ms)
        self._then_ms = now_ms
        micro = self._microframes + elapsed_ms * self._thousandths
        milli = self._milliframes + elapsed_ms * self._whole + micro // 1000
        self._microframes = micro % 1000
        self._milliframes = milli % 1000
        due = self._due + milli // 1000
        taken = min(due, most)
        self._due = due - taken
        return taken
