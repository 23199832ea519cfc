"""Holds the samples of files that have to be parsed whole, on disk when there are many."""

import os
import tempfile
import threading
import weakref
from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

_IN_MEMORY_BYTES = 1 << 20
_ABSURD = 1e30  # a larger value is damage, and would overflow when scaled


class Store:
    """A `Source` that is filled a block at a time."""

    def __init__(self) -> None:
        self.size = 0  # in bytes
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._edges = [0]
        self._blocks: list[tuple[int, int]] = []  # offset in the file, and columns

    def __len__(self) -> int:
        return self._edges[-1]

    def append(self, block: np.ndarray) -> None:
        """Add samples, a row for each column. Columns that a block lacks are NaN there."""
        if block.size:
            data = np.ascontiguousarray(block, np.float64)
            self._blocks.append((self._file.seek(self.size), len(block)))
            self.size += self._file.write(np.where(abs(data) < _ABSURD, data, np.nan).tobytes())
            self._file.flush()
            self._edges.append(len(self) + block.shape[1])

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
            offset, width = self._blocks[index]
            low, high = max(start, first), min(stop, last)
            for row, column in zip(values, columns, strict=True):
                if column < width:
                    at = offset + 8 * (column * (last - first) + low - first)
                    row[low - start : high - start] = np.frombuffer(
                        self._bytes(at, 8 * (high - low))
                    )
        return values

    def blocks(self, column: int, size: int = 1 << 18) -> Iterator[np.ndarray]:
        for start in range(0, len(self), size):
            yield self([column], start, min(start + size, len(self)))[0]
