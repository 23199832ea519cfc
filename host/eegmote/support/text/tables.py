"""Small tables with named columns, such as trials and ratings."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegmote.support.errors import EegmoteError
from eegmote.support.text import numbers
from eegmote.support.text.decoding import read_text
from eegmote.support.text.splitting import SEPARATORS, split
from eegmote.support.text.writing import unguard

_TITLE_LINES = 50  # how far down the header may stand


def heading_key(heading: str) -> str:
    """A heading in the form by which it is looked up: "Start (s)" is `start_s`."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def one_spelling(words: Iterable[str]) -> dict[str, str]:
    """Map each word to the commonest of the spellings that differ from it in case or spaces."""
    seen = Counter(words)
    tidy = {word: " ".join(word.split()) for word in seen}
    best: dict[str, str] = {}
    for word in sorted(seen, key=lambda word: (-seen[word], not word.islower())):
        best.setdefault(tidy[word].casefold(), tidy[word])
    return {word: best[tidy[word].casefold()] for word in seen}


@dataclass(frozen=True)
class Row:
    """One row. `row[column]` is its trimmed text, empty if the column is absent."""

    path: Path
    line: int
    cells: Mapping[str, str]
    decimals: Mapping[str, str | None]  # each column's decimal mark

    @property
    def columns(self) -> Collection[str]:
        """The table's, even where this row stops short."""
        return self.decimals.keys()

    def __getitem__(self, column: str) -> str:
        return self.cells.get(heading_key(column), "")

    def error(self, problem: str) -> EegmoteError:
        return EegmoteError(f"{self.path}, line {self.line}: {problem}")

    def number(self, column: str) -> float | None:
        """The cell's number, or None if it is empty."""
        value = numbers.number(self[column], self.decimals.get(heading_key(column)))
        return self._checked(column, value, "a number. Write it like 1500 or 1.5")

    def seconds(self, column: str, unit_s: float = 1.0) -> float | None:
        """The cell's time in seconds, or None if it is empty. Bare numbers count in `unit_s`."""
        value = numbers.seconds(self[column], self.decimals.get(heading_key(column)), unit_s)
        return self._checked(column, value, "a time. Write it like 90.5 or 0:01:30.5")

    def _checked(self, column: str, value: float | None, wanted: str) -> float | None:
        text = self[column]
        if value is None and text:
            either = numbers.number(text, ",") is not None
            doubt = "could have a decimal or a thousands comma, so it is" if either else "is"
            raise self.error(f"{column} {text[:40]!r} {doubt} not {wanted}.")
        return value


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]  # in the form that `heading_key` gives
    headings: tuple[str, ...]  # as written
    rows: tuple[Row, ...]


def _find_header(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str]:
    """The header's index and the separator."""
    choices = [
        (index, separator, [heading_key(cell) for cell in split(line, separator) if cell.strip()])
        for index, line in enumerate(lines)
        if not line.casefold().startswith("sep=")
        for separator in SEPARATORS
    ]
    if not any(keys for _, _, keys in choices):
        raise EegmoteError(f"{path} is empty. It needs a header and then a row for each entry.")
    wanted = {heading_key(name) for name in required}
    widths = [
        Counter(len(k) for _, s, k in choices if s == separator and k) for separator in SEPARATORS
    ]
    usual = max(max(seen, key=lambda width: (seen[width], width), default=0) for seen in widths)

    def merit(choice: tuple[int, str, list[str]]) -> tuple[int, bool, int, int]:
        index, _, keys = choice
        return len(wanted & set(keys)), len(keys) >= usual, -index, len(keys)

    index, separator, keys = max(choices, key=merit)
    if missing := [name for name in required if heading_key(name) not in keys]:
        raise EegmoteError(
            f"{path} has no {' or '.join(map(repr, missing))} column; its header has "
            f"{', '.join(keys)[:200]}. It needs the columns {', '.join(required)}."
        )
    return index, separator


def _records(path: Path, text: str, separator: str, first: int) -> list[tuple[int, list[str]]]:
    """The rows that aren't empty, each with its line number."""
    text = re.sub(rf'" +(?=[{separator}\n])', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    records, line = [], first
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                records.append((line, [unguard(cell.strip()) for cell in cells]))
            line = first + reader.line_num
    except csv.Error:
        raise EegmoteError(
            f"{path}, line {line}: a quotation mark is unmatched or a cell is far too long. "
            "Correct that row."
        ) from None
    return records


def read_table(path: Path | str, required: Sequence[str] = ()) -> Table:
    """Read a table whose header has the `required` columns, skipping any title above it."""
    path = Path(path)
    lines = read_text(path).split("\n")
    index, separator = _find_header(path, lines[:_TITLE_LINES], required)
    (_, headings), *body = _records(path, "\n".join(lines[index:]), separator, index + 1)
    keys = [heading_key(heading) for heading in headings]
    for key, times in Counter(keys).items():
        if key and times > 1:
            raise EegmoteError(f"{path} has {times} columns named {key!r}. Keep one of them.")

    decimals = [
        numbers.decimal_mark((cells[column] for _, cells in body if column < len(cells)), separator)
        for column in range(len(keys))
    ]
    agreed = set(decimals) - {None}
    fallback = agreed.pop() if len(agreed) == 1 else None
    decimal = {key: mark or fallback for key, mark in zip(keys, decimals, strict=True)}
    width = max(column for column, heading in enumerate(headings) if heading or not column) + 1
    rows = []
    for line, cells in body:
        if [heading_key(cell) for cell in cells] == keys:  # tables joined end to end
            continue
        row = Row(path, line, {k: c for k, c in zip(keys, cells, strict=False) if k}, decimal)
        if any(cells[width:]):
            raise row.error(
                f"there are more cells than the header's {width}. Put quotes round a cell that "
                f"holds a {separator!r}, or give the extra column a heading."
            )
        rows.append(row)
    named = [column for column, key in enumerate(keys) if key]
    return Table(tuple(keys[c] for c in named), tuple(headings[c] for c in named), tuple(rows))
