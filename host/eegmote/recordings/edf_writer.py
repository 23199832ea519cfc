"""Writing a recording as EDF+ or BDF+.

The format holds only whole records and has no empty sample. Gaps, and the end of a last record that
the samples don't fill, hold the nearest real value and are annotated, so reading restores them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.edf_encoding import (
    Encoder,
    Signal,
    as_fraction,
    fill_gaps,
    labels_for,
    shortest_record_s,
)
from eegmote.recordings.gaps import gap_markers, spans
from eegmote.recordings.recording import Channel, Marker, Recording, fetch
from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError, warn

COARSE_STEP_UV = 0.5
_MAX_SHORT_RECORDS = 200_000
_BLOCK_VALUES = 1 << 20


def _record_length(recording: Recording) -> tuple[Fraction, list[Fraction]]:
    """Seconds in a record, such that the samples fill whole records if they can; and the rates."""
    rates = [as_fraction(channel.rate_hz) for channel in recording.channels]
    shortest = shortest_record_s(channel.rate_hz for channel in recording.channels)
    if shortest is None:
        raise EegmoteError(
            f"The channels of {recording.name} have rates that don't fit into one EDF record. "
            "Choose channels of one rate with --channels."
        )
    total = max(c.length / rate for c, rate in zip(recording.channels, rates, strict=True))
    for times in range(int(1 / shortest), 0, -1):
        length = times * shortest
        fits_field = (length * 10**6).denominator == 1 and length >= Fraction(1, 1000)
        if fits_field and total % length == 0 and total / length <= _MAX_SHORT_RECORDS:
            return length, rates
    return Fraction(shortest.numerator), rates


@dataclass
class _Survey:
    """What must be known of a channel before its first sample is written."""

    low: float = math.inf
    high: float = -math.inf
    first: float = 0.0
    gaps: list[tuple[int, int]] = field(default_factory=list)

    def add(self, at: int, values: np.ndarray) -> None:
        empty = np.isnan(values)
        for start, stop in spans(empty):
            joins = self.gaps and self.gaps[-1][1] == at + start
            self.gaps.append((self.gaps.pop()[0] if joins else at + start, at + stop))
        if len(present := values[~empty]):
            self.first = self.first if self.low <= self.high else float(present[0])
            self.low, self.high = min(self.low, present.min()), max(self.high, present.max())

    def physical_range(self, name: str) -> tuple[float, float]:
        """The values' range, widened to numbers that fit the header's 8 characters."""
        low, high = (self.low, self.high) if self.low <= self.high else (0, 0)
        if not -9_999_998 <= low <= high <= 99_999_998:
            raise EegmoteError(
                f"{name} reaches {max(low, high, key=abs):g}, which is more than EDF can state. "
                "Check its unit, or leave it out with --channels."
            )
        if low == high:
            return math.floor(low), math.floor(low) + 1
        scale = 10 ** min(max(6 - len(str(int(max(-low, high)))), 0), 4)
        return math.floor(low * scale) / scale, math.ceil(high * scale) / scale


def _blocks(
    channels: Sequence[Channel], scales: Sequence[float], sizes: Sequence[int], records: int
) -> Iterator[tuple[range, list[np.ndarray]]]:
    """Runs of records, with each channel's values in them. `sizes` are samples in a record."""
    step = max(_BLOCK_VALUES // sum(sizes), 1)
    for first in range(0, records, step):
        block = range(first, min(first + step, records))
        values: dict[int, np.ndarray] = {}
        for size in set(sizes):
            alike = [index for index, own in enumerate(sizes) if own == size]
            rows = fetch([channels[index] for index in alike], first * size, block.stop * size)
            values.update(zip(alike, rows, strict=True))
        yield block, [values[index] * scale for index, scale in enumerate(scales)]


def _spread(notes: Sequence[bytes], records: int) -> dict[int, bytes]:
    """The annotations of each record. All records have the same room, so they share evenly."""
    shares: dict[int, list[bytes]] = {}
    for index, note in enumerate(notes):
        shares.setdefault(index * records // len(notes), []).append(note)
    return {record: b"".join(own) for record, own in shares.items()}


def encode(path: Path, recording: Recording) -> float:
    """Write the file, and return the coarsest step of its EEG in µV."""
    record_s, rates = _record_length(recording)
    encoder = Encoder(path.suffix.casefold() == ".bdf", record_s, recording.start)
    channels, sizes = recording.channels, [int(rate * record_s) for rate in rates]
    records = max(math.ceil(c.length / size) for c, size in zip(channels, sizes, strict=True))
    limits.check(recording.name, "bytes as EDF", 3 * records * sum(sizes), limits.MAX_LOADED_BYTES)
    scales, units = zip(*map(recording.export_unit, channels), strict=True)

    surveys = [_Survey() for _ in channels]
    for block, rows in _blocks(channels, scales, sizes, records):
        for survey, size, values in zip(surveys, sizes, rows, strict=True):
            survey.add(block.start * size, values)
    labels = labels_for([channel.name for channel in channels])
    signals = [
        Signal(label, unit or "", channel.eeg, *survey.physical_range(channel.name), size)
        for channel, label, unit, survey, size in zip(
            channels, labels, units, surveys, sizes, strict=True
        )
    ]
    markers: list[Marker] = [*recording.markers]
    markers += gap_markers(labels, rates, [survey.gaps for survey in surveys])
    notes = _spread([encoder.note(marker) for marker in sorted(markers)], records)
    note_bytes = encoder.note_bytes(records, max(map(len, notes.values()), default=0))

    held = [survey.first for survey in surveys]
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(encoder.header(signals, records, note_bytes))
        for block, rows in _blocks(channels, scales, sizes, records):
            for values, before in zip(rows, held, strict=True):
                fill_gaps(values, spans(np.isnan(values)), before)
            held = [values[-1] for values in rows]
            samples = list(map(encoder.samples, signals, rows))
            own = [notes.get(record, b"") for record in block]
            file.write(encoder.records(block.start, samples, own, note_bytes))
    return max((encoder.step(signal) for signal in signals if signal.eeg), default=0.0)


def save_edf(path: Path, recording: Recording) -> None:
    step_uv = encode(path, recording)
    if step_uv > COARSE_STEP_UV and path.suffix.casefold() != ".bdf":
        warn(
            f"The EEG spans so wide a range that EDF's 16 bits give steps of {step_uv:.2g} µV. "
            "Write a .bdf or .csv file to keep the detail."
        )
