"""Some rows of a table, once their cells are parsed."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np


class Words(NamedTuple):
    """A column of text: its different cells, and which of them each row has."""

    cells: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Words":
        known: dict[str, int] = {}
        codes = np.array([known.setdefault(cell, len(known)) for cell in cells], int)
        return cls(list(known), codes)

    def first_row(self, cell: str) -> int:
        return int((self.codes == self.cells.index(cell)).argmax())


class Batch(NamedTuple):
    numbers: dict[int, np.ndarray]  # the signals and the time, by column
    words: dict[int, Words]  # the markers
    lines: Sequence[int]  # the line number of each row
