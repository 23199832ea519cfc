"""The text export of BIOPAC's AcqKnowledge and Student Lab."""

import re
from contextlib import suppress
from datetime import datetime

from eegmote.recordings.names import kinds
from eegmote.recordings.tables.head import Head, trimmed
from eegmote.recordings.tables.layout import Column, Layout
from eegmote.recordings.tables.plain import TIME_UNITS_S
from eegmote.support import text
from eegmote.support.errors import EegmoteError

_PADDING = '\t,;" '
_INTERVAL = re.compile(r"(\d[\d.,e+-]*) *(\w+) */ *sample", re.IGNORECASE)
_COUNT = re.compile(r"(\d{1,4}) +channels?", re.IGNORECASE)
_HEADING = re.compile(r"CH ?\d+", re.IGNORECASE)


def layout(head: Head) -> Layout | None:
    lines = [line.strip(_PADDING) for line in head.lines[: head.first_row + 3]]
    interval = next(filter(None, map(_INTERVAL.fullmatch, lines)), None)
    at = next((index for index, line in enumerate(lines) if _COUNT.fullmatch(line)), None)
    if interval is None or at is None:
        return None
    count = int(lines[at].split()[0])
    step = text.number(interval[1].replace(",", "."))
    unit_s = TIME_UNITS_S.get(interval[2].casefold())
    headings = next(
        (
            index
            for index in range(at + 1, len(lines))
            if sum(map(bool, map(_HEADING.fullmatch, re.split(r"\s*[\t,;]\s*", lines[index]))))
            >= count
            and index > at + count
        ),
        None,
    )
    described = lines[at + 1 : headings or head.first_row]
    if len(described) != 2 * count:  # a unit may be an empty line, but then the sum is right
        described = [line for line in described if line]
    timed = head.width > count
    if (
        not step
        or not unit_s
        or len(described) != 2 * count
        or head.width not in (count, count + 1)
    ):
        raise EegmoteError(
            f"{head.path} starts like a BIOPAC export of {count} channels, but its header or rows "
            "don't fit that. Export it again, or give the .acq file."
        )

    first_row = head.first_row
    if headings is not None:
        first_row = next(
            (i for i in range(headings + 1, len(lines)) if lines[i]), len(head.lines) - 1
        )
        cells = trimmed(head.lines[first_row], head.separator)
        totals = [re.fullmatch(r"[1-9]\d*( samples)?", cell, re.IGNORECASE) for cell in cells]
        first_row += all(totals[-count:]) and not (timed and re.match(r"[-\d]", cells[0]))

    names, units = described[0::2], described[1::2]
    columns = [Column("time", "unused")] * timed
    for name, unit, kind in zip(names, units, kinds(names, units), strict=True):
        mark = head.decimal(len(columns))
        columns.append(Column(name, unit=unit or None, kind=kind, decimal=mark))
    found = Layout("BIOPAC text", columns, first_row, float(f"{1 / (step * unit_s):.9g}"))
    with suppress(ValueError):
        dated = re.search(r"Recording on: *([\d-]+ [\d:.]+)", head.title)
        found.start = datetime.fromisoformat(dated[1]) if dated else None
    return found
