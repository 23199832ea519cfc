"""Holds the samples of files that have to be parsed whole, on disk when there are many."""

import os
import tempfile
import threading
import weakref
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

_IN_MEMORY_BYTES = 1 << 20
_ABSURD = 1e30  # a larger value is damage, and would overflow when scaled


class Store:
    """A `Source` that is filled a block at a time."""

    def __init__(self) -> None:
        self.size = 0  # in bytes
        self.present: Counter[int] = Counter()  # how many values of each column are not NaN
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._edges = [0]
        # For each column of a block: its offset in the file, or as a float its only value.
        self._blocks: list[list[int | float]] = []

    def __len__(self) -> int:
        return self._edges[-1]

    def append(self, block: np.ndarray | Sequence[np.ndarray | None]) -> None:
        """Add samples, a row for each column. Columns that a block lacks are NaN there."""
        length = max((len(row) for row in block if row is not None), default=0)
        if length:
            self._file.seek(self.size)
            self._blocks.append([self._keep(column, row) for column, row in enumerate(block)])
            self._file.flush()
            self._edges.append(len(self) + length)

    def _keep(self, column: int, row: np.ndarray | None) -> int | float:
        if row is None:
            return np.nan
        row = np.ascontiguousarray(row, np.float64)
        low, high, present = row.min(), row.max(), len(row)
        if not -_ABSURD < low <= high < _ABSURD:
            sound = abs(row) < _ABSURD
            row, present, low = np.where(sound, row, np.nan), int(sound.sum()), np.nan
        self.present[column] += present
        if low == high or not present:
            return float(low)
        offset = self.size
        self.size += self._file.write(row.data)
        return offset

    def _bytes(self, offset: int, size: int) -> bytes:
        if self.size > _IN_MEMORY_BYTES and hasattr(os, "pread"):
            return os.pread(self._file.fileno(), size, offset)  # forked processes share a position
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)

    def __call__(self, columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        values = np.full((len(columns), stop - start), np.nan)
        for index in range(bisect_right(self._edges, start) - 1, len(self._blocks)):
            first, last = self._edges[index : index + 2]
            if first >= stop:
                break
            kept = self._blocks[index]
            low, high = max(start, first), min(stop, last)
            for row, column in zip(values[:, low - start : high - start], columns, strict=True):
                place = kept[column] if column < len(kept) else np.nan
                if isinstance(place, float):
                    row[:] = place
                else:
                    row[:] = np.frombuffer(self._bytes(place + 8 * (low - first), 8 * len(row)))
        return values

    def blocks(self, column: int, size: int = 1 << 18) -> Iterator[np.ndarray]:
        for start in range(0, len(self), size):
            yield self([column], start, min(start + size, len(self)))[0]
