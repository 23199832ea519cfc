"""The bytes of EDF+ and BDF+ files.

EDFlib, under EDFbrowser and pyedflib, refuses a file unless each record's stated time is exactly
its number times the record's length. Times are therefore fractions here, never floats.
"""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from eegmote.recordings.formats.edf_header import EEG, MONTHS, NOT_EEG, SIGNAL_FIELD_WIDTHS, YEARS
from eegmote.recordings.recording import Marker
from eegmote.support.errors import warn

RECORD_COUNT_AT = 236  # where the header states the number of records
_MAX_RECORD_S = 1000
_NS = 10**9


def as_fraction(rate_hz: float) -> Fraction:
    return Fraction(rate_hz).limit_denominator(_MAX_RECORD_S)


def shortest_record_s(rates_hz: Iterable[float]) -> Fraction | None:
    """The shortest time that holds a whole number of samples at every rate, if there is one."""
    rates = [as_fraction(rate_hz) for rate_hz in rates_hz]
    if not all(rates):
        return None
    shortest = Fraction(
        math.lcm(*(rate.denominator for rate in rates)),
        math.gcd(*(rate.numerator for rate in rates)),
    )
    return shortest if shortest.numerator <= _MAX_RECORD_S else None


def _ascii(words: str, width: int) -> str:
    plain = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
    return " ".join("".join(c if c.isprintable() else " " for c in plain).split())[:width].strip()


def labels_for(names: Sequence[str]) -> list[str]:
    """The names as EDF can hold them, each still different from the others."""
    labels: list[str] = []
    for number, name in enumerate(names, 1):
        label = _ascii(name, 16)
        if not label or label in labels:
            label = f"{label[: 14 - len(str(number))]} #{number}" if label else f"ch{number}"
        labels.append(label)
    if changed := [new for new, old in zip(labels, names, strict=True) if new != old]:
        warn(f"EDF names have 16 plain letters at most, so some became {', '.join(changed)}.")
    return labels


def _decimal(ns: int) -> str:
    whole, part = divmod(abs(ns), _NS)
    return f"{'-' * (ns < 0)}{whole}.{part:09}".rstrip("0").rstrip(".")


class Signal(NamedTuple):
    label: str
    unit: str
    eeg: bool
    low: float  # the range, in numbers that fit 8 characters
    high: float
    per_record: int


@dataclass(frozen=True)
class Encoder:
    bdf: bool
    record_s: Fraction
    start: datetime | None

    @property
    def sample_bytes(self) -> int:
        return 3 if self.bdf else 2

    @property
    def digital_max(self) -> int:
        return (1 << (8 * self.sample_bytes - 1)) - 1

    def step(self, signal: Signal) -> float:
        return (signal.high - signal.low) / (2 * self.digital_max + 1)

    def _local_start(self) -> datetime | None:
        """EDF has no time zone, and a two-digit year."""
        start = self.start
        if start and start.tzinfo and start.year in YEARS:
            start = start.astimezone()
        return start if start and start.year in YEARS else None

    def _offset_ns(self) -> int:
        """The header holds whole seconds. The rest of the start is added to every onset."""
        start = self._local_start()
        return start.microsecond * 1000 if start else 0

    def header(self, signals: Sequence[Signal], records: int, note_bytes: int) -> bytes:
        name, start = "BDF" if self.bdf else "EDF", self._local_start()
        date = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year}" if start else "X"
        fields: list[tuple[object, int]] = [
            ("X X X X", 80),
            (f"Startdate {date} X X X", 80),
            (f"{start or datetime(YEARS.start, 1, 1):%d.%m.%y%H.%M.%S}", 16),
            (256 * (len(signals) + 2), 8),
            (f"{name}+C", 44),
            (records, 8),
            (_decimal(int(self.record_s * _NS)), 8),
            (len(signals) + 1, 4),
        ]
        digital = -self.digital_max - 1, self.digital_max
        described = [
            (
                *(signal.label, EEG if signal.eeg else NOT_EEG, _ascii(signal.unit, 8)),
                *(f"{end:.4f}".rstrip("0").rstrip(".") for end in (signal.low, signal.high)),
                *(*digital, "", signal.per_record, ""),
            )
            for signal in signals
        ]
        note_samples = note_bytes // self.sample_bytes
        described.append((f"{name} Annotations", "", "", -1, 1, *digital, "", note_samples, ""))
        for index, width in enumerate(SIGNAL_FIELD_WIDTHS):
            fields += [(one[index], width) for one in described]
        version = b"\xffBIOSEMI" if self.bdf else b"0       "
        return version + "".join(str(value).ljust(width) for value, width in fields).encode()

    def note(self, marker: Marker) -> bytes:
        """One annotation."""
        onset = _decimal(round(marker.onset_s * _NS) + self._offset_ns())
        length = f"\x15{_decimal(round(marker.duration_s * _NS))}" * (marker.duration_s > 0)
        label = "".join(c if c.isprintable() else " " for c in marker.label).strip() or "marker"
        return f"{'+' * (onset[0] != '-')}{onset}{length}\x14{label}\x14\0".encode()

    def note_bytes(self, records: int, longest: int) -> int:
        """The room in each of `records` for its own time and `longest` bytes of annotations."""
        time = len(f"+{math.ceil(records * self.record_s)}.123456\x14\x14\0")
        return math.ceil((time + longest) / self.sample_bytes) * self.sample_bytes

    def samples(self, signal: Signal, values: np.ndarray) -> np.ndarray:
        """The bytes of one signal, a row for each record."""
        digital = np.rint((values - signal.low) / self.step(signal)) - self.digital_max - 1
        words = np.clip(digital, -self.digital_max - 1, self.digital_max).astype("<i4")
        data = words.view(np.uint8).reshape(-1, 4)[:, : self.sample_bytes]
        return data.reshape(-1, signal.per_record * self.sample_bytes)

    def records(
        self, first: int, samples: Sequence[np.ndarray], notes: Sequence[bytes], note_bytes: int
    ) -> bytes:
        """Records from number `first` on. `notes` has the annotations of each."""
        record_ns, offset_ns = int(self.record_s * _NS), self._offset_ns()
        lists = b"".join(
            (f"+{_decimal(record * record_ns + offset_ns)}\x14\x14\0".encode() + own).ljust(
                note_bytes, b"\0"
            )
            for record, own in enumerate(notes, first)
        )
        return np.hstack(
            [*samples, np.frombuffer(lists, np.uint8).reshape(len(notes), -1)]
        ).tobytes()


def fill_gaps(values: np.ndarray, gaps: Sequence[tuple[int, int]], before: float) -> np.ndarray:
    """`values`, in which each gap now holds the value before it."""
    for start, stop in gaps:
        values[start:stop] = values[start - 1] if start else before
    return values
