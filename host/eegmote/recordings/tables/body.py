"""The rows of a table, read a megabyte at a time into a store."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, zip_longest

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.markers import code_label
from eegmote.recordings.store import Store
from eegmote.recordings.tables.head import Head, is_comment, tally, too_wide, trimmed
from eegmote.recordings.tables.layout import Column, Layout
from eegmote.support.errors import EegmoteError
from eegmote.support.text.decoding import pieces
from eegmote.support.text.numbers import clock, is_missing, number
from eegmote.support.text.splitting import split
from eegmote.support.text.writing import unguard

_ODD_MARKS = ('"', "#", "%", "//")
_EMPTY_ROWS_OF_A_GAP = 3  # fewer in a row are a spreadsheet's blank lines


@dataclass
class Event:
    start: int
    stop: int
    label: str


@dataclass
class Body:
    """The signals and the time are in `store`, under their column numbers."""

    store: Store = field(default_factory=Store)
    events: dict[int, list[Event]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class _Reader:
    def __init__(self, head: Head, layout: Layout) -> None:
        self.head, self.layout = head, layout
        self.body = Body()
        self.timed = any(column.role == "time" for column in layout.columns)
        self.eeg = [
            i for i, c in enumerate(layout.columns) if (c.role, c.kind) == ("signal", "eeg")
        ]
        self.empty = 0  # empty rows since the last full one

    def _lines(self) -> Iterator[tuple[int, list[str]]]:
        """Batches of lines, each with the number of its first, without a ragged end."""
        number, skip, waiting = 1, self.layout.first_row, None
        for piece in pieces(self.head.path):
            lines = piece.split("\n")[skip:-1]
            number, skip = number + skip, 0
            if waiting and len(lines) < 8:
                waiting[1].extend(lines)
            else:
                if waiting:
                    yield waiting
                waiting = (number, lines)
            number += len(lines)
        if waiting:
            self._drop_ragged_end(*waiting)
            yield waiting

    def _drop_ragged_end(self, first: int, lines: list[str]) -> None:
        separator = self.head.separator
        needed = min(max(self.eeg, default=0) + 1, self.head.width)
        for _ in range(3):
            while lines and not trimmed(lines[-1], separator):
                lines.pop()
            cells = split(lines[-1], separator) if lines else []
            values, words = tally(cells[:needed])
            if not lines or (len(cells) >= needed and (values or not words)):
                return
            if not is_comment(lines.pop()):
                self.body.warnings.append(
                    f"{self.head.path}, line {first + len(lines)}: this is not a whole row of "
                    "samples, so the recording ends before it."
                )

    def _even_columns(self, lines: list[str]) -> list[list[str]] | None:
        """The columns, by the fast road that serves rows of equal length with nothing odd."""
        separator = self.head.separator
        widths = {line.count(separator) + 1 for line in lines}
        joined = separator.join(lines)
        if separator == " " or len(widths) != 1 or any(map(joined.__contains__, _ODD_MARKS)):
            return None
        cells, width = joined.split(separator), widths.pop()
        if width > limits.MAX_CHANNELS:
            raise too_wide(self.head.path)
        first = cells[::width]
        heading = self.head.headings[0] if self.head.headings else ""
        if self.empty or not all(map(str.strip, first)) or heading in first:
            return None
        return [cells[index::width] for index in range(width)]

    def _lost_in_empty_rows(self, line: int) -> int:
        """How many samples the empty rows above `line` stand for. A time column shows it itself."""
        empty, self.empty = self.empty, 0
        if self.timed or not empty:
            return 0
        if not self.body.warnings:
            self.body.warnings.append(
                f"{self.head.path} has empty rows, first above line {line}, and no times to show "
                f"what they mean. {_EMPTY_ROWS_OF_A_GAP} or more together are read as a gap and "
                "fewer are skipped; write NaN for a lost sample."
            )
        return empty if empty >= _EMPTY_ROWS_OF_A_GAP else 0

    def _uneven_columns(self, first: int, lines: list[str]) -> tuple[list[list[str]], list[int]]:
        """The columns, and the line number of each row."""
        rows: list[list[str]] = []
        numbers: list[int] = []
        for line_number, line in enumerate(lines, first):
            cells = trimmed(line, self.head.separator)
            if not cells and '""' not in line:
                self.empty += self.head.width == 1 or self.head.separator in line
            elif not is_comment(line) and cells != (self.head.headings or None):
                lost = self._lost_in_empty_rows(line_number)
                rows += [[]] * lost
                numbers += [line_number] * lost
                rows.append(cells or [""])
                numbers.append(line_number)
        if max(map(len, rows), default=0) > limits.MAX_CHANNELS:
            raise too_wide(self.head.path)
        return [list(cells) for cells in zip_longest(*rows, fillvalue="")], numbers

    def _numbers(self, column: Column, cells: list[str], lines: Sequence[int]) -> np.ndarray:
        if not column.clock:
            joined = "\n".join(cells)
            commas = column.decimal == ","
            try:
                if "_" not in joined and not (commas and "." in joined):
                    return np.array(
                        joined.replace(",", ".").split("\n") if commas else cells, float
                    )
            except ValueError:
                pass
        known: dict[str, float] = {}
        strict = column.kind == "eeg" or column.role == "time"
        for cell in dict.fromkeys(cells):
            value = clock(cell) if column.clock else number(cell, column.decimal)
            if value is None and strict and not is_missing(cell):
                raise EegmoteError(
                    f"{self.head.path}, line {lines[cells.index(cell)]}: {cell.strip()[:40]!r} "
                    f"under {column.name or 'time'} is not a number or could be more than one. "
                    "Correct it, or leave the cell empty to mark a gap."
                )
            known[cell] = math.nan if value is None else value
        return np.array([known[cell] for cell in cells])

    def _label(self, column: Column, cell: str) -> str:
        value = number(cell, column.decimal)
        if value is not None:
            return code_label(value) if value or column.state else ""
        return "" if is_missing(cell) else unguard(cell.strip())

    def _note_events(self, index: int, cells: list[str], rows: np.ndarray) -> None:
        """`rows` holds the sample that each cell belongs to, and then the next sample."""
        column, events, at = self.layout.columns[index], self.body.events.setdefault(index, []), 0
        for cell, same in groupby(cells):
            after = at + len(list(same))
            start, stop, at = int(rows[at]), int(rows[after]), after
            if label := self._label(column, cell):
                if (
                    events
                    and (events[-1].stop, events[-1].label) == (start, label)
                    and start < stop
                ):
                    events[-1].stop = stop
                else:
                    events.append(Event(start, stop, label))
        limits.check(self.head.path, "markers", len(events), limits.MAX_MARKERS)

    def _check_extras(self, cells: list[str], lines: Sequence[int]) -> None:
        for cell in dict.fromkeys(cells):
            if (number(cell) or 0) % 1:
                raise EegmoteError(
                    f"{self.head.path}, line {lines[cells.index(cell)]}: the row has more numbers "
                    "than there are columns. Correct it, or give the extra column a heading."
                )

    def _take(self, cells: list[list[str]], lines: Sequence[int]) -> None:
        columns = self.layout.columns
        while len(columns) < len(cells):
            columns.append(Column("", "marker" if self.layout.extras_are_markers else "unused"))
        kept = [i for i, column in enumerate(columns) if column.role in ("signal", "time")]
        values = np.full((max(kept, default=0) + 1, len(lines)), np.nan)
        for index in kept:
            if index < len(cells):
                values[index] = self._numbers(columns[index], cells[index], lines)
        markers = [index for index in range(len(cells)) if columns[index].role == "marker"]

        is_sample = np.ones(len(lines), bool)
        blank = np.isnan(values[self.eeg]).all(axis=0)
        if self.timed and self.eeg and blank.any():  # a row with only an event is no sample
            for index in markers:
                noted = [number(cell) is None and not is_missing(cell) for cell in cells[index]]
                if not columns[index].state:
                    is_sample &= ~(blank & noted)
        rows = len(self.body.store) + np.append(0, np.cumsum(is_sample))
        for index in markers:
            if not columns[index].name:
                self._check_extras(cells[index], lines)
            self._note_events(index, cells[index], rows)
        self.body.store.append(values if is_sample.all() else values[:, is_sample])

    def read(self) -> Body:
        for first, lines in self._lines():
            numbers: Sequence[int] = range(first, first + len(lines))
            cells = self._even_columns(lines)
            if cells is None:
                cells, numbers = self._uneven_columns(first, lines)
            if numbers:
                self._take(cells, numbers)
        return self.body


def read_body(head: Head, layout: Layout) -> Body:
    """Read every row. Marker columns that turn up without a heading are added to `layout`."""
    return _Reader(head, layout).read()
