"""Excel workbooks, through openpyxl. The fullest sheet is read as a table."""

import tempfile
import zipfile
from dataclasses import replace
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from eegmote.recordings import limits
from eegmote.recordings.formats import Given, table
from eegmote.recordings.formats.guarded import guarded
from eegmote.recordings.formats.temporary import read_as
from eegmote.recordings.recording import Recording
from eegmote.support.errors import EegmoteError

_NOTES_BYTES = 10_000  # a smaller sheet holds no recording, and is passed over silently


def _cell(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())


def _save(sheet: Any, path: Path) -> int:
    """Write a sheet as text, a line for each row. Returns the size."""
    sheet.reset_dimensions()  # some programs state them wrongly
    with path.open("w", encoding="utf-8") as out:
        for row in sheet.iter_rows(values_only=True):
            out.write("\t".join(map(_cell, row[: limits.MAX_CHANNELS + 1])) + "\n")
    return path.stat().st_size


def read(path: Path, given: Given) -> Recording:
    damaged = EegmoteError(
        f"{path} is damaged, has a password, or is not an Excel workbook. Save it as CSV."
    )
    with tempfile.TemporaryDirectory() as scratch:
        with guarded("openpyxl", damaged), path.open("rb") as file:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
            limits.check_unpacked(path, unpacked)
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            texts = [Path(scratch, f"{number}.tsv") for number in range(len(sheets))]
            sizes = list(map(_save, sheets, texts))
            fullest = sizes.index(max(sizes))
        recording = read_as(str(path), texts[fullest], lambda text: table.read(text, given))
    warnings = list(recording.warnings)
    if sum(size > min(_NOTES_BYTES, sizes[fullest] / 2) for size in sizes) > 1:
        warnings.append(
            f"{path} has several sheets, and only the fullest, {sheets[fullest].title!r}, was "
            "read. To read another, save it as a file of its own."
        )
    kind = "Excel workbook" if recording.format == "table" else recording.format
    return replace(recording, format=kind, warnings=tuple(warnings))
