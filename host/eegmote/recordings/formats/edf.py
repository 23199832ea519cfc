"""EDF, EDF+ and BDF. Samples stay on disk until they are asked for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from eegmote.recordings import counters, limits
from eegmote.recordings.formats import Given
from eegmote.recordings.formats.edf_header import EEG, NOT_EEG, Header, Signal, read_header
from eegmote.recordings.gaps import GAP_LABEL, without_gaps
from eegmote.recordings.markers import trigger_markers
from eegmote.recordings.names import named_kind
from eegmote.recordings.recording import Channel, Marker, Recording, Run
from eegmote.recordings.timestamps import untimed
from eegmote.support import text
from eegmote.support.errors import EegmoteError

_READ_BYTES = 8 << 20
_TRIGGER_BITS = 0xFFFF  # BioSemi keeps the amplifier's own status in the bits above
_ANNOTATION_LIST = re.compile(
    rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?\x14([^\0]*)"
)


@dataclass(frozen=True)
class _Records:
    path: Path
    header: Header
    signals: Sequence[Signal]

    def batches(self, first: int, last: int) -> Iterator[np.ndarray]:
        """The bytes of records `first` to `last`, a row a record, a few megabytes at a time."""
        size = self.header.record_bytes
        step = max(_READ_BYTES // size, 1)
        with self.path.open("rb") as file:
            file.seek(self.header.size + first * size)
            for at in range(first, last, step):
                wanted = min(step, last - at) * size
                data = file.read(wanted)
                if len(data) < wanted:
                    raise EegmoteError(f"{self.path} got shorter while it was read. Try again.")
                yield np.frombuffer(data, np.uint8).reshape(-1, size)

    def bytes_of(self, signal: Signal, batch: np.ndarray) -> np.ndarray:
        width = self.header.sample_bytes
        return batch[:, signal.first * width : (signal.first + signal.per_record) * width]

    def _digital(self, signal: Signal, batch: np.ndarray) -> np.ndarray:
        data = self.bytes_of(signal, batch)
        if self.header.sample_bytes == 2:
            return data.view("<i2")
        high = data[:, 2::3].view(np.int8).astype(np.int32)
        return high << 16 | data[:, 1::3].astype(np.int32) << 8 | data[:, 0::3]

    def __call__(self, columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        signals = [self.signals[column] for column in columns]
        each = signals[0].per_record
        first, last = start // each, -(-stop // each)
        values = np.empty((len(signals), last - first, each))
        done = 0
        for batch in self.batches(first, last):
            for row, signal in zip(values[:, done : done + len(batch)], signals, strict=True):
                gain, offset = signal.scaling or (np.nan, np.nan)
                np.multiply(self._digital(signal, batch), gain, out=row)
                row += offset
            done += len(batch)
        return values.reshape(len(signals), -1)[:, start - first * each : stop - first * each]


def _annotations(records: _Records) -> tuple[list[Marker], np.ndarray]:
    """The annotations, and the time at which each record starts (NaN if it doesn't say)."""
    header = records.header
    lists = [signal for signal in header.signals if signal.annotations]
    markers: list[Marker] = []
    starts = np.full(header.records, np.nan)
    done = 0
    for batch in records.batches(0, header.records if lists else 0):
        for signal in lists:
            for record, data in enumerate(records.bytes_of(signal, batch), done):
                for order, found in enumerate(_ANNOTATION_LIST.finditer(data.tobytes())):
                    onset_s, labels = float(found[1]), found[3].split(b"\x14")
                    if order == 0 and signal is lists[0] and not labels[0]:
                        starts[record] = onset_s
                    for label in filter(bytes.strip, labels):
                        markers.append(Marker(onset_s, text.decode(label), float(found[2] or 0)))
        limits.check(records.path, "markers", len(markers), limits.MAX_MARKERS)
        done += len(batch)
    return markers, starts


def _unbroken(path: Path, header: Header, starts: np.ndarray) -> list[tuple[float, int, int]]:
    """(start time, first record, records) for each stretch of an EDF+D file."""
    late = np.diff(starts) - header.record_s
    half_sample_s = header.record_s / max(s.per_record for s in header.signals) / 2
    if np.isnan(starts).any() or (late < -max(half_sample_s, 0.01 * header.record_s)).any():
        raise EegmoteError(
            f"{path} has gaps (EDF+D), but the times of its records are missing or out of order. "
            "Export it again."
        )
    edges = [0, *(np.flatnonzero(late > half_sample_s) + 1).tolist(), header.records]
    return [(starts[a] - starts[0], a, b - a) for a, b in pairwise(edges)]


def _runs(stretches: list[tuple[float, int, int]], each: int, rate_hz: float) -> tuple[Run, ...]:
    runs: list[Run] = []
    for start_s, first, count in stretches:
        earliest = runs[-1].position + runs[-1].length + 1 if runs else 0
        runs.append(Run(max(round(start_s * rate_hz), earliest), first * each, count * each))
    return tuple(runs)


def _is_trigger(signal: Signal) -> bool:
    return named_kind(signal.label) == "trigger"


def _stated_kind(signal: Signal) -> str:
    if not signal.scaling or (signal.transducer == NOT_EEG and not named_kind(signal.label)):
        return "other"
    return "eeg" if signal.transducer == EEG else ""


def _with_counted_gaps(
    path: Path, channels: list[Channel], markers: list[Marker]
) -> tuple[list[Channel], list[Marker]]:
    """Open the gaps that a packet counter shows, in a file that notes none itself."""
    if any(c.runs is not None or c.rate_hz != channels[0].rate_hz for c in channels):
        return channels, markers
    lost = counters.first_losses(channels)
    if lost is None or not lost.missing:
        return channels, markers
    line = untimed(path, channels[0].rate_hz, channels[0].samples, lost)

    def moved(time_s: float) -> float:
        row = channels[0].position(time_s)
        return time_s + (line.position(row) - row) / line.rate_hz

    return [replace(channel, runs=line.runs) for channel in channels], [
        Marker(moved(onset_s), label, moved(onset_s + duration_s) - moved(onset_s))
        for onset_s, label, duration_s in markers
    ]


def read(path: Path, given: Given) -> Recording:
    header = read_header(path)
    warnings = list(header.warnings)
    signals = [
        replace(signal, scaling=(1.0, 0.0)) if _is_trigger(signal) else signal
        for signal in header.signals
        if signal.per_record and not signal.annotations
    ]
    records = _Records(path.absolute(), header, signals)
    markers, starts = _annotations(records)
    origin = float(np.nan_to_num(starts[0]))
    markers = [marker._replace(onset_s=round(marker.onset_s - origin, 9)) for marker in markers]
    stretches = _unbroken(path, header, starts) if header.plus == "+D" else []

    rates = {s.per_record: float(f"{s.per_record / header.record_s:.12g}") for s in signals}
    limits.check(path, "samples a second", max(rates.values()), limits.MAX_RATE_HZ)
    runs = {each: _runs(stretches, each, rate_hz) or None for each, rate_hz in rates.items()}
    channels = [
        Channel(
            signal.label,
            rates[signal.per_record],
            signal.unit,
            signal.per_record * header.records if signal.scaling else 0,
            records,
            column,
            _stated_kind(signal),
            runs[signal.per_record] if signal.scaling else (),
        )
        for column, signal in enumerate(signals)
    ]
    if unused := [signal.label for signal in signals if not signal.scaling]:
        warnings.append(
            f"{path} gives no usable range for {', '.join(unused)}, which is read as empty."
        )
    channels = without_gaps(channels, [m for m in markers if m.label.startswith(GAP_LABEL)])
    markers = [marker for marker in markers if not marker.label.startswith(GAP_LABEL)]
    noted = {(round(marker.onset_s, 6), marker.label) for marker in markers}
    for channel in channels:
        if _is_trigger(signals[channel.column]):
            coded = trigger_markers(str(path), channel, _TRIGGER_BITS)
            markers += [m for m in coded if (round(m.onset_s, 6), m.label) not in noted]
    channels, markers = _with_counted_gaps(path, channels, markers)
    kind = ("BDF" if header.sample_bytes == 3 else "EDF") + header.plus
    start = header.start and header.start + timedelta(seconds=origin if 0 < origin < 1e9 else 0)
    return Recording(str(path), kind, tuple(channels), tuple(markers), tuple(warnings), start)
