"""A recording: channels on one time axis, whose samples are fetched when they are asked for."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from eegmote.recordings.names import channel_key
from eegmote.recordings.units import is_legible, microvolts_in
from eegmote.support.errors import EegmoteError

# (columns, start, stop) -> a new float64 array of stored samples, a row for each column
Source = Callable[[Sequence[int], int, int], np.ndarray]


class Marker(NamedTuple):
    onset_s: float
    label: str
    duration_s: float = 0.0


class Run(NamedTuple):
    """Samples without a gap: `length` of them, stored from `stored`, heard from `position`."""

    position: int
    stored: int
    length: int


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal. Position `p` on its time axis is `p / rate_hz` seconds into the recording."""

    name: str
    rate_hz: float
    unit: str | None
    samples: int
    source: Source = field(repr=False)
    column: int = field(repr=False)
    kind: str = ""  # eeg, reference, ecg, eog, emg, motion, counter, time, trigger or other
    runs: tuple[Run, ...] | None = field(default=None, repr=False)  # None: no gaps

    @property
    def eeg(self) -> bool:
        return self.kind == "eeg"

    @property
    def stretches(self) -> tuple[Run, ...]:
        return (Run(0, 0, self.samples),) if self.runs is None else self.runs

    @property
    def length(self) -> int:
        """The number of positions on the time axis, gaps included."""
        return sum(run.position + run.length for run in self.stretches[-1:])

    def position(self, time_s: float) -> int:
        """The first position at or after `time_s`, allowing for a time that was rounded."""
        return math.ceil(min(max(time_s * self.rate_hz - 0.01, 0), self.length))

    def values(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Positions `start` to `stop` in the channel's own unit, with NaN where there is a gap."""
        return fetch([self], start, self.length if stop is None else stop)[0]


def fetch(channels: Sequence[Channel], start: int, stop: int) -> np.ndarray:
    """Positions `start` to `stop` of channels of one rate, a row each, read in one pass."""
    groups: dict[tuple[int, int, int], list[int]] = {}
    for row, channel in enumerate(channels):
        groups.setdefault((id(channel.source), id(channel.runs), channel.samples), []).append(row)
    first = channels[0]
    if len(groups) == 1 and first.runs is None and 0 <= start < stop <= first.samples:
        return first.source([channel.column for channel in channels], start, stop)

    values = np.full((len(channels), max(stop - start, 0)), np.nan)
    for rows in groups.values():
        source, runs = channels[rows[0]].source, channels[rows[0]].stretches
        columns = [channels[row].column for row in rows]
        begin = max(bisect_right(runs, start, key=lambda run: run.position) - 1, 0)
        for run in runs[begin : bisect_right(runs, stop, key=lambda run: run.position)]:
            low, high = max(start, run.position), min(stop, run.position + run.length)
            if low < high:
                shift = run.stored - run.position
                values[rows, low - start : high - start] = source(
                    columns, low + shift, high + shift
                )
    return values


@dataclass(frozen=True, eq=False)
class Recording:
    name: str  # the path, for messages
    format: str
    channels: tuple[Channel, ...]
    markers: tuple[Marker, ...] = ()
    warnings: tuple[str, ...] = ()
    start: datetime | None = None  # of the first sample; without a zone, as the clock showed it

    @property
    def duration_s(self) -> float:
        return max((channel.length / channel.rate_hz for channel in self.channels), default=0.0)

    @property
    def eeg_names(self) -> list[str]:
        return [channel.name for channel in self.channels if channel.eeg]

    def pick(self, names: Sequence[str]) -> list[Channel]:
        """The channels that match `names`, in that order."""
        by_key = {channel_key(channel.name): channel for channel in self.channels}
        missing = [name for name in names if channel_key(name) not in by_key]
        if missing or not names:
            lack = (
                f"channel {', '.join(missing)}" if missing else "channel that is recognised as EEG"
            )
            raise EegmoteError(
                f"{self.name} has no {lack}. Choose from its channels, with --channels: "
                f"{', '.join(channel.name for channel in self.channels)}."
            )
        return [by_key[channel_key(name)] for name in names]

    def scale_uv(self, channel: Channel) -> float:
        """The factor that turns a channel's values into µV."""
        if not is_legible(channel.unit):
            raise EegmoteError(
                f"{self.name} gives no readable unit for {channel.name}. Give it with --unit "
                "(V, mV or uV), or in the unit column of trials.csv."
            )
        scale = microvolts_in(channel.unit)
        if scale is None:
            raise EegmoteError(
                f"{channel.name} in {self.name} is in {channel.unit}, which is not a unit of "
                "voltage. Choose other channels with --channels."
            )
        return scale

    def export_unit(self, channel: Channel) -> tuple[float, str | None]:
        """The factor and the unit for writing a channel: µV if it is a voltage, else its own."""
        if channel.eeg or microvolts_in(channel.unit):
            return self.scale_uv(channel), "uV"
        return 1.0, channel.unit
