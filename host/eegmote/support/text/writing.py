"""CSV in which a user's word never becomes a spreadsheet formula."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from eegmote.support.atomic import replacing

# Spreadsheets in many countries start a new cell at a semicolon, whatever the quotes say.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"(?=['\" ]*[=+\-@])"
_NEEDS_GUARD = re.compile(_CELL_START + _FORMULA)
_GUARDED = re.compile(_CELL_START + "'" + _FORMULA)
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")


def guard(word: str) -> str:
    """`word`, behind an apostrophe if a spreadsheet would run it."""
    return word if _NEGATIVE_NUMBER.fullmatch(word) else _NEEDS_GUARD.sub(r"\1'", word)


def unguard(cell: str) -> str:
    """The inverse of `guard`."""
    return _GUARDED.sub(r"\1", cell)


def write_rows(stream: TextIO, rows: Iterable[Sequence[object]]) -> None:
    """Write CSV rows to an open stream. None is an empty cell."""
    csv.writer(stream, lineterminator="\n").writerows(
        [guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )


def write_csv(path: Path | str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a UTF-8 CSV file, which replaces an old one only once it is whole."""
    with replacing(Path(path)) as scratch, scratch.open("w", encoding="utf-8", newline="") as out:
        write_rows(out, [header])
        write_rows(out, rows)
