"""From the text of a table to batches of parsed rows, a few megabytes at a time."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.tables.batch import Batch, Words
from eegmote.recordings.tables.head import Head, is_comment, respaced, tally, too_wide, trimmed
from eegmote.recordings.tables.layout import Column, Layout
from eegmote.support.errors import EegmoteError
from eegmote.support.text.decoding import pieces
from eegmote.support.text.numbers import clock, is_missing, number
from eegmote.support.text.splitting import split

_EMPTY_ROWS_OF_A_GAP = 3  # fewer in a row are a spreadsheet's blank lines
_PIECE_CHARS = 2 << 20
_END_CHARS = 4000  # of a file, which always go to the careful parser
_LEAST_FAST_CHARS = 30_000  # less is parsed sooner than the engine is imported


def _has_odd_marks(text: str) -> bool:
    return '"' in text or "#" in text or "%" in text or ("/" in text and "//" in text)


class Rows:
    """Iterates over the batches. Columns that turn up without a heading are added to `layout`."""

    def __init__(self, head: Head, layout: Layout) -> None:
        self.head, self.layout = head, layout
        self.warnings: list[str] = []
        self._empty = 0  # empty rows since the last full one

    def _parts(self) -> Iterator[tuple[str, bool]]:
        """The text under the header in parts of whole lines, and whether each is the end."""
        waiting = None
        for piece in pieces(self.head.path, _PIECE_CHARS):
            if waiting is None:
                title = self.layout.first_row
                waiting = "".join(piece.split("\n", title)[title:])
            elif len(piece) < _END_CHARS:
                waiting += piece
            else:
                yield waiting, False
                waiting = piece
        waiting = waiting or ""
        cut = waiting.rfind("\n", 0, max(len(waiting.rstrip(",;\t \n")) - _END_CHARS, 0)) + 1
        yield waiting[:cut], False
        yield waiting[cut:], True

    def __iter__(self) -> Iterator[Batch]:
        first = self.layout.first_row + 1
        for text, is_end in self._parts():
            if not is_end and (batch := self._fast(first, text)):
                yield batch
                first += len(batch.lines)
            else:
                lines = text.split("\n")[:-1]
                if is_end:
                    self._drop_ragged_end(first, lines)
                yield self._careful(first, lines)
                first += len(lines)

    def _widen(self, width: int) -> list[Column]:
        if width > limits.MAX_CHANNELS:
            raise too_wide(self.head.path)
        columns = self.layout.columns
        while len(columns) < width:
            columns.append(Column("", "marker" if self.layout.extras_are_markers else "unused"))
        return columns[:width]

    def _fast(self, first: int, text: str) -> Batch | None:
        separator = self.head.separator
        if len(text) < _LEAST_FAST_CHARS or self._empty or len(separator) > 1:
            return None
        if _has_odd_marks(text) or self._repeats_header(text):
            return None
        from eegmote.recordings.tables import fast

        known = len(self.layout.columns)
        width = text.count(separator, 0, text.find("\n")) + 1
        batch = fast.parse(text.encode(), first, separator, self._widen(width))
        if batch is None and separator != " ":  # rows may stop short where they have no marker
            lines = text.split("\n")[:-1]
            counts = [line.count(separator) for line in lines]
            if min(counts) < (most := max(counts)):
                padded = (
                    line + separator * (most - n) for line, n in zip(lines, counts, strict=True)
                )
                batch = fast.parse(
                    "\n".join(padded).encode(), first, separator, self._widen(most + 1)
                )
        if batch is None:
            del self.layout.columns[known:]
        return batch

    def _repeats_header(self, text: str) -> bool:
        """Whether a header that is all numbers, which the engine would take for a row, recurs."""
        headings = self.head.headings
        numeric = bool(headings) and not tally(headings)[1]
        return numeric and self.head.separator.join(headings) in text

    def _drop_ragged_end(self, first: int, lines: list[str]) -> None:
        separator = self.head.separator
        needed = min(max(self.layout.eeg, default=0) + 1, self.head.width)
        for _ in range(3):
            while lines and not trimmed(lines[-1], separator):
                lines.pop()
            cells = split(lines[-1], separator) if lines else []
            values, words = tally(cells[:needed])
            if not lines or (len(cells) >= needed and (values or not words)):
                return
            if not is_comment(lines.pop()):
                self.warnings.append(
                    f"{self.head.path}, line {first + len(lines)}: this is not a whole row of "
                    "samples, so the recording ends before it."
                )

    def _lost_in_empty_rows(self, line: int) -> int:
        """How many samples the empty rows above `line` stand for. A time column shows it itself."""
        empty, self._empty = self._empty, 0
        if not empty or self.layout.timed:
            return 0
        if not self.warnings:
            self.warnings.append(
                f"{self.head.path} has empty rows, first above line {line}, and no times to show "
                f"what they mean. {_EMPTY_ROWS_OF_A_GAP} or more together are read as a gap and "
                "fewer are skipped; write NaN for a lost sample."
            )
        return empty if empty >= _EMPTY_ROWS_OF_A_GAP else 0

    def _even_columns(self, lines: list[str]) -> list[list[str]] | None:
        """The columns, if the rows are of equal length and have nothing odd."""
        separator = self.head.separator
        widths = {line.count(separator) + 1 for line in lines}
        joined = separator.join(lines)
        if separator == " " or len(widths) != 1 or _has_odd_marks(joined):
            return None
        cells, width = joined.split(separator), widths.pop()
        self._widen(width)
        first = cells[::width]
        heading = self.head.headings[0] if self.head.headings else ""
        if self._empty or not all(map(str.strip, first)) or heading in first:
            return None
        return [cells[index::width] for index in range(width)]

    def _uneven_columns(self, first: int, lines: list[str]) -> tuple[list[list[str]], list[int]]:
        """The columns, and the line number of each row."""
        rows: list[list[str]] = []
        numbers: list[int] = []
        for line_number, line in enumerate(lines, first):
            cells = trimmed(line, self.head.separator)
            if not cells and '""' not in line:
                self._empty += self.head.width == 1 or self.head.separator in line
            elif not is_comment(line) and cells != (self.head.headings or None):
                lost = self._lost_in_empty_rows(line_number)
                rows += [[]] * lost
                numbers += [line_number] * lost
                rows.append(respaced(cells, self.head.width) or [""])
                numbers.append(line_number)
        self._widen(max(map(len, rows), default=0))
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
                    f"under {column.name or 'time'} is not a number, or is ambiguous. "
                    "Correct it, or leave the cell empty to mark a gap."
                )
            known[cell] = math.nan if value is None else value
        return np.array([known[cell] for cell in cells])

    def _careful(self, first: int, lines: list[str]) -> Batch:
        numbers: Sequence[int] = range(first, first + len(lines))
        cells = self._even_columns(lines)
        if cells is None:
            cells, numbers = self._uneven_columns(first, lines)
        batch = Batch({}, {}, numbers)
        for index, (column, own) in enumerate(zip(self.layout.columns, cells, strict=False)):
            if column.role == "marker":
                batch.words[index] = Words.of(own)
            elif column.role != "unused":
                batch.numbers[index] = self._numbers(column, own, numbers)
        return batch
