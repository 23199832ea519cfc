"""A recording as the stream of counts that the device's pipeline takes."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from eegmote.recordings.recording import Channel, Recording, fetch
from eegmote.support.errors import EegmoteError
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV, LOST

_BLOCK_SAMPLES = 1 << 18
_MAX_UPSAMPLING = 16


class _SameRate:
    """The channels of one rate, brought to the stream's rate."""

    def __init__(
        self,
        recording: Recording,
        channels: Sequence[Channel],
        rate_hz: float,
        start_s: float,
        stop_s: float,
    ) -> None:
        self.channels = channels
        self.gain = np.array([[recording.scale_uv(channel) / COUNT_UV] for channel in channels])
        longest = max(channels, key=lambda channel: channel.length)
        if longest.rate_hz * _MAX_UPSAMPLING < rate_hz:
            raise EegmoteError(
                f"{longest.name} in {recording.name} has {longest.rate_hz:g} samples a second, too "
                "few to hold EEG. Check the rate, or export the raw signal."
            )
        self.start, self.stop = longest.position(start_s), longest.position(stop_s)
        self.step = Fraction(1)
        if longest.rate_hz != rate_hz:
            from eegmote_device.cpython.resampling import ratio

            self.step = ratio(longest.rate_hz, rate_hz)
        self.frames = (self.stop - self.start) // self.step

    def _counts(self, start: int, stop: int) -> np.ndarray:
        """Whole counts as floats, and NaN outside the stretch that was asked for."""
        low, high = max(start, self.start), min(stop, self.stop)
        values = fetch(self.channels, low, high)
        with np.errstate(over="ignore"):
            values *= self.gain
        np.clip(np.rint(values, out=values), COUNT_MIN, COUNT_MAX, out=values)
        if (low, high) == (start, stop):
            return values
        return np.pad(values, ((0, 0), (low - start, stop - high)), constant_values=np.nan)

    def block(self, first: int, frames: int) -> np.ndarray:
        if self.step == 1:
            return self._counts(self.start + first, self.start + first + frames)
        from eegmote_device.cpython.resampling import resample, taps_for

        taps = taps_for(self.step)
        down, (up, width) = self.step.numerator, taps.shape
        offset, phase = divmod(first * down, up)
        start = self.start + offset - (width // 2 - 1)
        values = self._counts(start, start + (phase + (frames - 1) * down) // up + width)
        result = resample(np.ascontiguousarray(values), taps, down, phase, frames)
        return np.clip(result, COUNT_MIN, COUNT_MAX, out=result)


def counts(
    recording: Recording,
    channels: Sequence[str],
    rate_hz: int,
    start_s: float = 0.0,
    stop_s: float | None = None,
    *,
    block_frames: int | None = None,
) -> Iterator[np.ndarray]:
    """Yield int32 blocks of shape (frames, channels), in the device's counts at `rate_hz`.

    Gaps are `LOST`. Nothing outside `start_s` to `stop_s` is read, and the values don't depend on
    the size of the blocks. A missing channel or unit raises at the call, not at the first block.
    """
    picked = recording.pick(channels)
    stop_s = recording.duration_s if stop_s is None else stop_s
    columns: dict[float, list[int]] = {}
    for column, channel in enumerate(picked):
        columns.setdefault(channel.rate_hz, []).append(column)
    groups = [
        (where, _SameRate(recording, [picked[c] for c in where], rate_hz, start_s, stop_s))
        for where in columns.values()
    ]
    total = min(group.frames for _, group in groups)
    widest = max(math.ceil(group.step) for _, group in groups)
    size = block_frames or max(_BLOCK_SAMPLES // (len(picked) * widest), 64)

    def blocks() -> Iterator[np.ndarray]:
        for first in range(0, total, size):
            block = np.empty((min(size, total - first), len(picked)), np.int32)
            for where, group in groups:
                values = group.block(first, len(block))
                block[:, where if len(groups) > 1 else slice(None)] = np.fmax(values, LOST).T
            yield block

    return blocks()
