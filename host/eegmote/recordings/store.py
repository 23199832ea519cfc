"""Holds the samples of files that have to be parsed whole, on disk when there are many."""

import tempfile
import threading
import weakref
from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

_IN_MEMORY_BYTES = 1 << 20


class Store:
    """A `Source` that is filled a block at a time."""

    def __init__(self) -> None:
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
            self._blocks.append((self._file.seek(0, 2), len(block)))
            self._file.write(np.where(np.isfinite(data), data, np.nan).data)
            self._edges.append(len(self) + block.shape[1])

    def __call__(self, columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        values = np.full((len(columns), stop - start), np.nan)
        with self._lock:
            for index in range(bisect_right(self._edges, start) - 1, len(self._blocks)):
                first, last = self._edges[index : index + 2]
                if first >= stop:
                    break
                offset, width = self._blocks[index]
                low, high = max(start, first), min(stop, last)
                for row, column in zip(values, columns, strict=True):
                    if column < width:
                        self._file.seek(offset + 8 * (column * (last - first) + low - first))
                        self._file.readinto(row[low - start : high - start].data)
        return values

    def blocks(self, column: int, size: int = 1 << 18) -> Iterator[np.ndarray]:
        for start in range(0, len(self), size):
            yield self([column], start, min(start + size, len(self)))[0]
