"""Decisions, marks and notices as CSV, a row at a time, which `eegmote report` reads."""

import io
import os
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO, Self

from eegmote.support import text
from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import Decision, Event, Mark, Notice, Reply
from eegmote.wearable.link.identity import SIMULATED_NAME
from eegmote.wearable.link.views import printable

FORMAT_VERSION = 1
COLUMNS = ("time", "seq", "t", "state", "best", "confidence", "quality", "mark", "notice")

_HEADER = ",".join([*COLUMNS, "format_version"]).encode()


def check_addable(path: Path) -> None:
    """Rows are only ever added, and only to a file of these very columns."""
    if path.exists():
        with path.open("rb") as file:
            first = file.readline(1000)
        if first and first.removeprefix(b"\xef\xbb\xbf").strip() != _HEADER:
            raise EegmoteError(
                f"{path} holds something other than `monitor` saves, and is left as it is. "
                "Choose another name for --csv."
            )


class CsvView:
    """With `marks_only`, the file is made at the first mark, and holds nothing else."""

    def __init__(self, path: Path, marks_only: bool = False) -> None:
        check_addable(path)
        self.path = path
        self.marks = 0
        self._marks_only = marks_only
        self._file: BinaryIO | None = None
        self._t: float | None = None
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
                self._write(**{name: getattr(event, name) for name in COLUMNS[1:7]})
            case Notice(text=words):
                self._noticed.add(words)
                self._write(t=self._t, notice=words)
            case Reply(to="identify", members=members):
                simulated = members.get("name") == SIMULATED_NAME and "The signal is simulated."
                for caveat in (members.get("caveat"), simulated):
                    if isinstance(caveat, str) and caveat not in self._noticed:
                        self._noticed.add(caveat)
                        self._write(t=self._t, notice=caveat)

    def _opened(self) -> BinaryIO:
        if self._file is None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = file = self.path.open("a+b")
            if not (size := file.seek(0, os.SEEK_END)):
                file.write(_HEADER + b"\n")
            else:
                file.seek(size - 1)
                if file.read(1) != b"\n":  # a power cut tore the last row
                    file.write(b"\n")
            file.flush()
        return self._file

    def _write(self, **cells: Any) -> None:
        cells["time"] = datetime.now().astimezone().isoformat(timespec="milliseconds")
        row = [printable(c) if isinstance(c := cells.get(name), str) else c for name in COLUMNS]
        line = io.StringIO()
        text.write_rows(line, [[*row, FORMAT_VERSION]])
        file = self._opened()
        file.write(line.getvalue().encode())
        file.flush()
