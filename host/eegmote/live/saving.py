"""Decisions, marks and notices as CSV, a row at a time, which `eegmote report` reads."""

import io
import os
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO, Self

from eegmote.support import text
from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import Connected, Decision, Event, Mark, Notice, Reply, Restarted
from eegmote.wearable.link.identity import SIMULATED_NAME, model_checksum
from eegmote.wearable.link.views import printable

FORMAT_VERSION = 1
COLUMNS = (
    *("time", "seq", "t", "state", "best", "confidence", "quality", "mark", "notice"),
    *("format_version", "without", "model"),
)

_LAYOUTS = (COLUMNS, COLUMNS[:-2])  # the second is that of eegmote 0.1.0


def _columns_of(path: Path) -> tuple[str, ...]:
    """Rows are only ever added, and only to a file of the columns that `monitor` writes."""
    if not path.exists():
        return COLUMNS
    with path.open("rb") as file:
        first = file.readline(1000)
    for columns in _LAYOUTS:
        if not first or first.removeprefix(b"\xef\xbb\xbf").strip() == ",".join(columns).encode():
            return columns
    raise EegmoteError(
        f"{path} doesn't have the columns and layout that `monitor` writes, so it is left as it "
        "is. Choose another name for --csv."
    )


class CsvView:
    """With `marks_only`, the file is made at the first mark, and holds nothing else."""

    def __init__(self, path: Path, marks_only: bool = False) -> None:
        self._columns = _columns_of(path)
        self.path = path
        self.marks = 0
        self._marks_only = marks_only
        self._file: BinaryIO | None = None
        self._t: float | None = None
        self._model: int | None = None
        self._without: tuple[str, ...] = ()
        self._noticed: set[str] = set()

    def __enter__(self) -> Self:
        if not self._marks_only:
            self._opened()
        return self

    def __exit__(self, *_: Any) -> None:
        if self._file:
            self._file.close()

    def show(self, event: Event) -> None:
        if isinstance(event, Mark):
            self._write(t=event.t, mark=event.text)
            os.fsync(self._opened().fileno())
            self.marks += 1
        if self._marks_only:
            return
        match event:
            case Decision():
                self._t = event.t
                cells = {name: getattr(event, name) for name in COLUMNS[1:7]}
                self._write(**cells, without="+".join(event.without), model=self._model)
                if "without" not in self._columns and event.without not in ((), self._without):
                    self._write(t=event.t, notice=f"Decided without {', '.join(event.without)}.")
                self._without = event.without
            case Connected() | Restarted():  # perhaps with another model
                self._model = None
            case Notice(text=words):
                self._noticed.add(words)
                self._write(t=self._t, notice=words)
            case Reply(to="identify", members=members):
                checksum = model_checksum(members)
                self._model = int(checksum, 16) if checksum else None
                simulated = members.get("name") == SIMULATED_NAME and "The signal is simulated."
                for caveat in (members.get("caveat"), simulated):
                    if isinstance(caveat, str) and caveat not in self._noticed:
                        self._noticed.add(caveat)
                        self._write(t=self._t, notice=caveat)

    def _opened(self) -> BinaryIO:
        if self._file is None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            try:
                self._file = file = self.path.open("a+b")
            except PermissionError:
                raise EegmoteError(
                    f"Can't write to {self.path}. If it is open in a spreadsheet, close it."
                ) from None
            if not (size := file.seek(0, os.SEEK_END)):
                file.write(",".join(self._columns).encode() + b"\n")
            else:
                file.seek(size - 1)
                if file.read(1) != b"\n":  # a power cut tore the last row
                    file.write(b"\n")
            file.flush()
        return self._file

    def _write(self, **cells: Any) -> None:
        cells["time"] = datetime.now().astimezone().isoformat(timespec="milliseconds")
        cells["format_version"] = FORMAT_VERSION
        row = [printable(c) if isinstance(c, str) else c for c in map(cells.get, self._columns)]
        line = io.StringIO()
        text.write_rows(line, [row])
        file = self._opened()
        file.write(line.getvalue().encode())
        file.flush()
