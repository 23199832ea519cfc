"""The top of a text file: its separator, its title, its header and its first rows."""

import re
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, zip_longest
from pathlib import Path

from eegmote.recordings import limits
from eegmote.recordings.names import names_a_column
from eegmote.recordings.units import microvolts_in
from eegmote.support.errors import EegmoteError
from eegmote.support.text.decoding import pieces
from eegmote.support.text.numbers import SPREADSHEET_ERROR, clock, decimal_mark, is_missing, number
from eegmote.support.text.splitting import SEPARATORS, split
from eegmote.support.text.writing import unguard

_SAMPLE_LINES = 1000
_SAMPLE_CELLS = 10_000
_SIMPLE_NUMBER = re.compile(r" ?-?[0-9]{1,20}(\.[0-9]*)?")
_DIGIT = re.compile(r"\d")
_OTHER_TEXTS = {
    r"\s*(\{\s*[\"}]|\[\s*[\[{\"])": "JSON",
    r"\s*<[?!a-zA-Z][^\n,;\t]*>": "XML or HTML",
    r"%PDF-": "a PDF document",
}


@dataclass(frozen=True)
class Head:
    path: Path
    lines: list[str]
    separator: str
    first_row: int  # the index of the line where the samples start
    title: str  # all that stands above them
    headings: list[str]  # empty if there is no header
    units: list[str]  # from a row under the header
    rows: list[list[str]]  # the first samples
    given_rate_hz: float | None = None

    @cached_property
    def width(self) -> int:
        """The number of cells in an ordinary row."""
        return _usual_width(self.rows)

    def decimal(self, column: int) -> str | None:
        """The decimal mark of a column, or else of its neighbours."""
        return decimal_mark(self.cells(column)) or self._shared_decimal

    @cached_property
    def _shared_decimal(self) -> str | None:
        return decimal_mark(chain(*self.rows), self.separator)

    def without_header(self) -> "Head":
        return replace(self, headings=[], units=[])

    def cells(self, column: int) -> list[str]:
        """The cells of one column of the first samples, without the empty ones."""
        return self._columns[column] if column < len(self._columns) else []

    @cached_property
    def _columns(self) -> list[list[str]]:
        columns = [list(cells) for cells in zip_longest(*self.rows, fillvalue="")]
        empty = {cell for cell in set(chain(*columns)) if is_missing(cell)}
        return [[cell for cell in cells if cell not in empty] for cells in columns]


def is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(("#", "%", "//")) and not SPREADSHEET_ERROR.match(line)


def is_value(cell: str) -> bool:
    if _SIMPLE_NUMBER.fullmatch(cell):
        return True
    if not _DIGIT.search(cell):
        return False
    return number(cell, ".") is not None or number(cell, ",") is not None or clock(cell) is not None


def tally(cells: list[str]) -> tuple[int, int]:
    """How many cells are numbers or times, and how many are words."""
    values = [is_value(cell) for cell in cells if not is_missing(cell)]
    return sum(values), len(values) - sum(values)


def trimmed(line: str, separator: str) -> list[str]:
    """A line's cells, without spaces round them or empty ones at the end."""
    cells = list(map(str.strip, split(line, separator)))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def respaced(cells: list[str], width: int) -> list[str]:
    """`cells`, split further if the row has spaces where the others have a separator."""
    if len(cells) >= width or not all(cells):
        return cells
    parts = " ".join(cells).split()
    return parts if len(parts) == width and all(map(is_value, parts)) else cells


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def _has_spaced_commas(lines: list[str]) -> bool:
    """Whether rows are like `7, 12,5, -3,25`, as OpenBCI's are in a decimal-comma locale."""
    rows = [line for line in lines if ", " in line and re.search(r"\d,\d", line)]
    if 2 * len(rows) <= len(lines) or any('"' in line for line in lines):
        return False
    return not any(tally(row.split(", "))[1] > tally(row.split(","))[1] for row in rows)


def _separator(lines: list[str]) -> str:
    def merit(separator: str) -> tuple[int, int]:
        values, words = tally([cell for line in lines for cell in split(line, separator)])
        return values, -words

    if _has_spaced_commas(lines):
        return ", "
    return max(SEPARATORS + " ", key=merit)


def _is_one_column(path: Path, above: list[str], lines: list[str]) -> bool:
    """Whether rows such as `12,5` hold one number each."""
    pairs = [re.fullmatch(r"(-?\d+)(?:,(\d+(?:[eE][+-]?\d+)?))?", line.strip()) for line in lines]
    found = [pair for pair in pairs if pair]
    if len(found) < 0.9 * len(lines) or sum(bool(pair[2]) for pair in found) < len(found) / 4:
        return False
    if above:
        return len(trimmed(above[-1], ",")) == 1
    if any(pair[1] == "-0" or re.match(r"0\d", pair[2] or "") for pair in found):
        return True
    if sum(len(pair[2] or "") > 1 for pair in found) >= 100:  # a tenth of decimals would start 0
        return False
    wholes = [int(pair[1][:18]) for pair in found]
    if wholes == sorted(set(wholes)):
        return False
    raise EegmoteError(
        f"{path} has rows such as {found[0][0]!r}, which could be two numbers or one with a "
        "decimal comma. Add a header with a name for each column."
    )


def _check_commas(path: Path, rows: list[list[str]]) -> None:
    """Refuse `12,05,-3,25`: only decimals would start with a zero in every second column."""
    if not all(re.fullmatch(r"-?\d*", cell) for row in rows for cell in row):
        return
    padded = {i for row in rows for i, cell in enumerate(row) if re.match(r"-?0\d", cell)}
    if len(padded) > 1 and not any(i == 0 or i + 1 in padded for i in padded):
        raise EegmoteError(
            f"{path} has rows such as {','.join(rows[0])[:40]!r}, with commas both between cells "
            "and before decimals. Save it with semicolons or tabs between the cells."
        )


def _first_sample(rows: list[list[str]]) -> int | None:
    """The index of the first row that is like the last ones."""
    last = [row for row in rows[-20:] if tally(row)[0]]
    if not last:
        return None
    width = _usual_width(last)
    numeric = [
        column
        for column in range(width)
        if 2 * sum(column < len(row) and is_value(row[column]) for row in last) >= len(last)
    ]

    timed = any(clock(cell) is not None for row in last for cell in row)

    def counted(row: list[str]) -> tuple[int, int]:
        cells = [row[column] for column in numeric if column < len(row)]
        return tally([cell if timed or clock(cell) is None else "a date" for cell in cells])

    for index, row in enumerate(rows):
        values, words = counted(row)
        following = rows[index + 1] if index + 1 < len(rows) else []
        next_values, next_words = counted(following)
        if (values <= words and words) or (next_words and not next_values):
            continue
        if not values and (not all(map(is_missing, row)) or set(row) == {"-"}):
            continue
        if 2 * len(row) <= width and not (index and len(rows[index - 1]) >= width):
            continue
        return index + _numbers_the_columns(row, following)
    return None


def _numbers_the_columns(row: list[str], following: list[str]) -> bool:
    """Whether `row` is a header such as `time,1,2,3` or `0,1,2`."""
    named = not is_value(row[0])
    cells = row[named:]
    counts = any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))
    whole = all(cell.lstrip("-").isdigit() for cell in following[named:])
    return counts and len(cells) > 1 and (not whole or (named and bool(row[0])))


def _is_unit(cell: str) -> bool:
    bare = cell.strip("()[] ")
    timely = re.fullmatch(r"s|sec|seconds|ms|[h:]*mm:ss.*", bare.casefold())
    return microvolts_in(bare) is not None or bool(timely) or bare != cell


def _header(above: list[str], separator: str, width: int) -> tuple[list[str], list[str]]:
    """The headings and the units, from the last lines above the samples."""
    rows = []
    for line in above[-2:]:
        line = re.sub(r"^\s*(#+|%|//)(?=[^,;\t]*\w)", "", line)
        line = line.replace("（", "(").replace("）", ")")
        line = re.sub(r"(^|[,;\t])'([^'=+@-][^']*)'(?=[,;\t]|$)", r"\1\2", line)  # as PhysioNet's
        if separator == " ":
            line = re.sub(r" +(?=[(\[])", "", line)
        rows.append([unguard(cell) for cell in trimmed(line, separator)])
    units = []
    if len(rows) == 2 and len(rows[0]) >= len(rows[1]) > 0:
        given = [cell for cell in rows[1] if cell.strip("-–—")]  # a dash says that there is none
        if 2 * sum(map(_is_unit, given)) > len(given) and not re.match(r"\w\w+ ?[(\[]", given[0]):
            units = [cell.strip("()[] -–—") for cell in rows.pop()]
    headings = rows[-1] if rows else []
    return ([], []) if _is_title(headings, width) else (headings, units)


def _is_title(cells: list[str], width: int) -> bool:
    """Whether the line above the samples is like `Subject 12, session 3`, and not a header."""
    if len(cells) < min(width, 2) or any("=" in cell[1:] for cell in cells):
        return True
    if any(map(names_a_column, cells)):
        return False
    if len(cells) == width:
        return any(is_value(cell) and not cell.isdigit() for cell in cells)
    return any(re.search(r"[ :]\S*\d|\d ", cell) or is_value(cell) for cell in cells)


def read_head(path: Path) -> Head:
    with closing(pieces(path)) as text:
        lines = next(text, "").split("\n", _SAMPLE_LINES + 3)[:-1]
    for pattern, kind in _OTHER_TEXTS.items():
        if re.match(pattern, "\n".join(lines[:5])[:1000]):
            raise EegmoteError(
                f"{path} is {kind}, not a recording that eegmote can read. If it holds samples, "
                "export them as CSV or EDF."
            )
    used = [
        index
        for index, line in enumerate(lines[:_SAMPLE_LINES])
        if line.strip(SEPARATORS + " ") and not is_comment(line)
    ]
    last = [lines[index] for index in used[-20:]]
    widest = max((len(re.findall(r"[^\s,;|]+", line)) for line in last), default=0)
    if widest > 2 * limits.MAX_CHANNELS:
        raise too_wide(path)
    separator = _separator(last)
    used = used[: max(_SAMPLE_CELLS // max(widest, 1), 2 * widest + 100)]
    rows = [trimmed(lines[index], separator) for index in used]
    used = [index for index, row in zip(used, rows, strict=True) if row]
    rows = [row for row in rows if row]
    width = _usual_width(rows[-20:] or [[]])
    rows = [respaced(row, width) for row in rows]
    first = _first_sample(rows)
    if first is None or first == len(rows):
        raise EegmoteError(
            f"{path} has no samples: no rows of numbers were found in it. Check that it is a "
            "recording, or export it again."
        )
    above = [line for line in lines[: used[first]] if re.search(r"\w", line)]
    if separator == "," and _is_one_column(path, above, [lines[index] for index in used[first:]]):
        separator = ";"
        rows = [trimmed(lines[index], separator) for index in used]
    rows = rows[first:]
    if max(map(len, rows)) > limits.MAX_CHANNELS:
        raise too_wide(path)
    headings, units = _header(above, separator, _usual_width(rows))
    if separator == "," and len(headings) < _usual_width(rows):
        _check_commas(path, rows)
    return Head(path, lines, separator, used[first], "\n".join(above), headings, units, rows)


def too_wide(path: Path) -> EegmoteError:
    return EegmoteError(
        f"{path} has more columns than the limit of {limits.MAX_CHANNELS:,} channels. "
        "Save it with a row for each sample and a column for each channel."
    )
