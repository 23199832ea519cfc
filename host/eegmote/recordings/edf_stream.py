"""Writing EDF+ or BDF+ while the signal is still arriving.

EDF's header states each channel's range, which is not known until the end. So the signal goes to
disk as BDF+, whose 24 bits hold the converter's whole range, and is written anew on closing.
"""

import os
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from eegmote.recordings import edf_encoding, limits
from eegmote.recordings.edf_encoding import Encoder, Signal
from eegmote.recordings.edf_writer import COARSE_STEP_UV, encode
from eegmote.recordings.formats import Given, edf
from eegmote.recordings.gaps import GAP_LABEL, gap_markers, spans, without_gaps
from eegmote.recordings.names import named_kind
from eegmote.recordings.recording import Marker
from eegmote.support.errors import EegmoteError, warn
from eegmote_device.samples import COUNT_MAX, COUNT_UV

_RANGE_UV = round(COUNT_MAX * COUNT_UV)
_MARKER_BYTES, _GAP_BYTES = 200, 50  # the room in a record: for markers, and for a channel's gap


class EdfStream:
    """A recording that is written as it grows. Use it in a `with` block, or call `close`.

    Until it is closed, NAME.edf is on disk as NAME.unfinished.bdf, a valid file that lacks only
    the last second. If no sample arrives, no file is made. `start` is the first sample's time, and
    may be set at any time before that sample is added.
    """

    def __init__(
        self, path: Path | str, names: Sequence[str], rate_hz: float, start: datetime | None = None
    ) -> None:
        self.path, self.start = Path(path), start
        self.check_path(self.path)
        limits.check_rate(rate_hz)
        shortest = edf_encoding.shortest_record_s([rate_hz])
        if shortest is None:
            raise EegmoteError(f"EDF can't hold a rate of {rate_hz:g} Hz. Use a whole number.")
        self._record_s, self._rate = Fraction(shortest.numerator), edf_encoding.as_fraction(rate_hz)
        size = int(self._rate * self._record_s)
        self._labels = edf_encoding.labels_for(names)
        self._signals = [
            Signal(label, "uV", named_kind(label) in ("eeg", None), -_RANGE_UV, _RANGE_UV, size)
            for label in self._labels
        ]
        self._room = _MARKER_BYTES + _GAP_BYTES * len(names)
        self._record = np.full((len(names), size), np.nan)
        self._held = np.zeros(len(names))
        self._filled = self._records = 0
        self._markers: list[Marker] = []  # with the gaps
        self._unwritten: deque[Marker] = deque()
        self._file: BinaryIO | None = None

    @staticmethod
    def check_path(path: Path) -> None:
        """Refuse a name that is not an EDF's, or that would replace a recording."""
        if path.suffix.casefold() not in (".edf", ".bdf"):
            raise EegmoteError(f"{path} is not the name of an EDF file. End it in .edf or .bdf.")
        for taken in filter(Path.exists, (path, _unfinished(path))):
            raise EegmoteError(f"{taken} exists already, and is left as it is. Give another name.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def duration_s(self) -> float:
        return float(self._records * self._record_s + self._filled / self._rate)

    def add(self, samples_uv: np.ndarray) -> None:
        """Add an array of shape (frames, channels). NaN is a lost sample."""
        rows = np.asarray(samples_uv, float).reshape(-1, len(self._signals)).T
        size = self._record.shape[1]
        while rows.size:
            part, rows = rows[:, : size - self._filled], rows[:, size - self._filled :]
            self._record[:, self._filled : self._filled + part.shape[1]] = part
            self._filled += part.shape[1]
            if self._filled == size:
                self._write_record()

    def skip(self, frames: int) -> None:
        """Add a gap."""
        limits.check(self.path, "seconds of gaps", float(frames / self._rate), limits.MAX_GAPS_S)
        size = self._record.shape[1]
        for done in range(0, frames, size):
            self.add(np.full((min(size, frames - done), len(self._signals)), np.nan))

    def mark(self, onset_s: float, label: str, duration_s: float = 0.0) -> None:
        self._markers.append(Marker(onset_s, label, duration_s))
        short = label.encode()[: _MARKER_BYTES - 50].decode(errors="ignore")
        self._unwritten.append(Marker(onset_s, short, duration_s))

    def _write_record(self) -> None:
        encoder = Encoder(True, self._record_s, self.start)
        note_bytes = encoder.note_bytes(int(limits.MAX_DURATION_S / self._record_s), self._room)
        if self._file is None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = _unfinished(self.path).open("xb")
            self._file.write(encoder.header(self._signals, 0, note_bytes))

        empty = [spans(~np.isfinite(row)) for row in self._record]
        for row, own, before in zip(self._record, empty, self._held, strict=True):
            edf_encoding.fill_gaps(row, own, before)
        at = self._records * self._record.shape[1]
        placed = [[(at + start, at + stop) for start, stop in own] for own in empty]
        gaps = gap_markers(self._labels, [self._rate] * len(placed), placed)
        self._markers += gaps
        self._unwritten += gaps
        notes = b""
        while self._unwritten and len(notes + encoder.note(self._unwritten[0])) <= self._room:
            notes += encoder.note(self._unwritten.popleft())

        samples = list(map(encoder.samples, self._signals, self._record))
        self._file.write(encoder.records(self._records, samples, [notes], note_bytes))
        self._held, self._filled, self._records = self._record[:, -1].copy(), 0, self._records + 1
        self._record[:] = np.nan
        self._file.seek(edf_encoding.RECORD_COUNT_AT)
        self._file.write(b"%-8d" % self._records)
        self._file.seek(0, os.SEEK_END)
        self._file.flush()

    def close(self) -> None:
        if self._filled:
            self._write_record()
        if self._file is None:
            return
        self._file.close()
        self._file, unfinished = None, _unfinished(self.path)
        stored = edf.read(unfinished, Given())
        gaps = [marker for marker in self._markers if marker.label.startswith(GAP_LABEL)]
        markers = [marker for marker in self._markers if not marker.label.startswith(GAP_LABEL)]
        channels = without_gaps(stored.channels, gaps)
        whole = replace(stored, channels=tuple(channels), markers=tuple(markers), start=self.start)
        if not whole.duration_s:
            unfinished.unlink()
            return
        step_uv = encode(self.path, whole)
        if unfinished == self.path:
            return
        if step_uv > COARSE_STEP_UV:
            exact = self.path.with_suffix(".bdf")
            exact = unfinished if exact.exists() else exact
            encode(exact, whole)
            warn(
                f"The EEG spans so wide a range that the 16 bits of {self.path} give steps of "
                f"{step_uv:.2g} µV. The full detail is in {exact}."
            )
            if exact == unfinished:
                return
        unfinished.unlink()


def _unfinished(path: Path) -> Path:
    return path if path.suffix.casefold() == ".bdf" else path.with_suffix(".unfinished.bdf")
