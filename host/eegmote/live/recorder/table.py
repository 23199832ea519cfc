"""Adding rows to a `trials.csv` that may be the user's own.

Every byte that is there stays. New rows follow the file's encoding, separator, line ends and
decimal mark, and missing headings go at the end of the header. The result is read back before it
takes the old file's place.
"""

import contextlib
import csv
import io
import os
import re
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from eegmote.datasets.trials import HEADINGS
from eegmote.support import text
from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError
from eegmote.support.text.splitting import SEPARATORS, split
from eegmote.support.text.writing import guard

Cells = Mapping[str, str | int | float | None]

_REQUIRED = ("file", "label")
_CODECS = {
    "utf-8": "surrogateescape",  # which carries any 8-bit code page through
    **dict.fromkeys(("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"), "surrogatepass"),
}
_LINE = re.compile(r"([^\r\n]*)(\r\n|\r|\n|$)")


def existing_rows(path: Path) -> tuple[text.Row, ...]:
    """Their cells are under the usual names: a column "Participant" is `subject`."""
    if not _has_content(path):
        return ()
    table = text.read_table(path, _REQUIRED)
    usual = dict(zip(table.columns, _usual(table.columns), strict=True))
    return tuple(
        replace(row, cells={usual[key]: cell for key, cell in row.cells.items()})
        for row in table.rows
    )


def _usual(keys: Sequence[str]) -> list[str]:
    usual = list(keys)
    for column in ("subject", "session"):
        places = [i for i, key in enumerate(keys) if re.fullmatch(HEADINGS[column], key)]
        if places and column not in keys:
            usual[places[0]] = column
    return usual


def _has_content(path: Path) -> bool:
    return path.exists() and bool(text.read_text(path).strip())


@dataclass
class _Sheet:
    content: str
    codec: str
    separator: str
    newline: str
    header_end: int
    keys: list[str]
    decimal: str = "."

    def add_column(self, name: str) -> None:
        heading, end = self.separator + name, self.header_end
        self.content = self.content[:end] + heading + self.content[end:]
        self.header_end += len(heading)
        self.keys.append(name)

    def cell(self, value: str | int | float | None) -> str:
        if isinstance(value, float) and not value.is_integer() and self.decimal == ",":
            return f"{value:.6f}".replace(".", ",")  # three places could pass for thousands
        return f"{value:.12g}" if isinstance(value, int | float) else value or ""

    def line(self, row: Cells) -> str:
        values = (row.get(key) for key in self.keys)
        out = io.StringIO()
        csv.writer(out, delimiter=self.separator, lineterminator=self.newline).writerow(
            guard(value) if isinstance(value, str) else self.cell(value) for value in values
        )
        line = out.getvalue()
        if self.codec == "utf-8" and re.search("[\udc80-\udcff]", self.content):
            with contextlib.suppress(UnicodeError):
                return line.encode("cp1252").decode("ascii", "surrogateescape")
        return line


def _sheet(data: bytes) -> _Sheet | None:
    for codec, errors in _CODECS.items():
        try:
            content = data.decode(codec, errors).rstrip("\0\x1a")
        except UnicodeError:
            continue
        for line in _LINE.finditer(content):
            for separator in SEPARATORS:
                keys = [text.heading_key(cell) for cell in split(line[1], separator)]
                if set(_REQUIRED) <= set(keys):
                    newline = line[2] or "\n"
                    return _Sheet(content, codec, separator, newline, line.end(1), _usual(keys))
    return None


class Table:
    """A new file gets `columns`. One that is there gets only those of them that are `needed`."""

    def __init__(self, path: Path, columns: Sequence[str], needed: Collection[str]) -> None:
        self.path = path
        self._columns = columns
        self._needed = [column for column in columns if column in needed]

    def rehearse(self, rows: Sequence[Cells]) -> None:
        """Raise now what adding such rows would raise later."""
        with TemporaryDirectory() as scratch:
            self._write(Path(scratch, self.path.name), rows, None)

    def add(self, rows: Sequence[Cells], instead_of: Cells | None = None) -> None:
        """Add `rows`, all or none, perhaps in the place of one that was added before."""
        target = self.path.resolve()  # a link stays a link
        with _locked(target.parent), replacing(target) as scratch:
            self._write(scratch, rows, instead_of)
            if target.exists():
                shutil.copymode(target, scratch)
        sync_folder(target.parent)

    def _write(self, scratch: Path, rows: Sequence[Cells], instead_of: Cells | None) -> None:
        before = existing_rows(self.path)
        fresh = not _has_content(self.path)
        sheet = _sheet(
            (",".join(self._columns) + "\n").encode() if fresh else self.path.read_bytes()
        )
        if sheet is None:
            raise self._refusal()
        if before and sheet.separator != "," and "," in before[0].decimals.values():
            sheet.decimal = ","
        for column in self._needed:
            if column not in sheet.keys:
                sheet.add_column(column)
        if not sheet.content.endswith(("\n", "\r")):
            sheet.content += sheet.newline
        lines, tail = "".join(map(sheet.line, rows)), ""
        kept = list(map(_filled, before))
        place = len(kept)
        if instead_of is not None:
            sheet.content, found, tail = sheet.content.rpartition(sheet.line(instead_of))
            places = [i for i, row in enumerate(before) if row["file"] == instead_of["file"]]
            if not found or not places:
                raise EegmoteError(
                    f"The row of {instead_of['file']} in {self.path} has been edited."
                )
            place = places[-1]
            del kept[place]
        scratch.write_bytes(
            (sheet.content + lines + tail).encode(sheet.codec, _CODECS[sheet.codec])
        )
        try:
            after = list(existing_rows(scratch))
            added = after[place : place + len(rows)]
            del after[place : place + len(rows)]
            sound = list(map(_filled, after)) == kept and len(added) == len(rows)
            sound = sound and all(map(_reads_as, added, rows))
        except EegmoteError:
            sound = False
        if not sound:
            raise self._refusal()

    def _refusal(self) -> EegmoteError:
        return EegmoteError(
            f"Rows can't be added safely to {self.path} as it is laid out, so it is left alone. "
            "Save it as plain CSV with one header, or record into another folder."
        )


def _filled(row: text.Row) -> dict[str, str]:
    return {key: cell for key, cell in row.cells.items() if cell}


def _reads_as(row: text.Row, cells: Cells) -> bool:
    words = all(row[key] == cells[key] for key in ("file", "subject"))
    return words and all(row.number(key) == cells[key] for key in ("start_s", "stop_s"))


@contextlib.contextmanager
def _opened_folder(folder: Path) -> Iterator[int | None]:
    """Windows can't open a folder."""
    descriptor = os.open(folder, os.O_RDONLY) if os.name == "posix" else None
    try:
        yield descriptor
    finally:
        if descriptor is not None:
            os.close(descriptor)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two sittings may record into one dataset at once."""
    with _opened_folder(folder) as descriptor:
        if descriptor is not None:
            import fcntl

            with contextlib.suppress(OSError):  # some network disks have no locks
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def sync_folder(folder: Path) -> None:
    """Make its new names outlast a power cut."""
    with contextlib.suppress(OSError), _opened_folder(folder) as descriptor:
        if descriptor is not None:
            os.fsync(descriptor)
