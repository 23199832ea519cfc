"""Any table of numbers. The recorders' own layouts start from this one."""

import re

import numpy as np

from eegmote.recordings.counters import is_cyclic
from eegmote.recordings.markers import is_analogue
from eegmote.recordings.names import kinds, named_kind
from eegmote.recordings.tables.head import Head, is_value
from eegmote.recordings.tables.layout import Column, Layout
from eegmote.recordings.units import microvolts_in
from eegmote.support import text
from eegmote.support.errors import EegmoteError
from eegmote.support.text.numbers import clock

TIME_UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsec", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
    "ns": 1e-9,
}
UNNAMED_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)  # what a time column without a unit may be in
_TIME_WORDS = {"t", "time", "times", "timestamp", "timestamps", "ts", "elapsed", "datetime"}
_TIME_WORDS |= {"zeit", "temps", "tiempo", "tempo", "tijd"}
_STATES = {"label", "labels", "class", "state", "condition", "emotion", "target", "stage", "task"}
_NOTES = {"elements", "comment", "comments", "note", "notes"}
_EVENT_DETAILS = {"event_date", "event_duration"}  # beside OpenViBE's Event Id
_BITS = {"0", "1", "0.0", "1.0"}
_BRACKETED = re.compile(r"(.+?) *[(\[]([^()\[\]]{1,16})[)\]]")
_TRAILING = re.compile(r"(.+?)(?: in |[ _/]+)(\w+)")
_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)?|s?rate|fs|sfreq)(?:_hz| ?[(\[]hz[)\]])?[ .\t\"]*"
    r"[:=,;\t][ \t\"]*(?:eeg_)?(\d+(?:[.,]\d+)?) ?(k?)",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"\bunits?[ \t\"]*[:=,;\t][ \"]*(\w+)", re.IGNORECASE)


def numbers_in(head: Head, column: int) -> np.ndarray:
    """The numbers in one column of the first rows."""
    cells, mark = head.cells(column), head.decimal(column)
    return np.array([value for cell in cells if (value := text.number(cell, mark)) is not None])


def is_date(values: np.ndarray) -> bool:
    """Whether `values` are rising times since 1970, in seconds or milliseconds."""
    if not len(values) or values[-1] < values[0]:
        return False
    return any(1e9 < values.min() / scale <= values.max() / scale < 4e9 for scale in (1, 1e3))


def unit_for(step: float, rate_hz: float) -> float | None:
    """The seconds in the unit that makes `step` one sample at about `rate_hz`, if any does."""
    return next((unit for unit in UNNAMED_UNITS_S if 0.8 < step * unit * rate_hz < 1.25), None)


def _name_and_unit(heading: str) -> tuple[str, str | None]:
    if found := _BRACKETED.fullmatch(heading):
        plain = not re.search(r"[ .]|^\w?\d+$", found[2]) and "eeg" not in found[1].casefold()
        if plain or microvolts_in(found[2]):
            return found[1], found[2]
    if (found := _TRAILING.fullmatch(heading)) and microvolts_in(found[2]):
        return found[1], found[2]
    return heading, heading if microvolts_in(heading) else None


def _is_time(heading: str) -> bool:
    words = text.heading_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).split("_")
    key = text.heading_key(heading)
    if key in TIME_UNITS_S or key in _TIME_WORDS:
        return True
    return any(word in _TIME_WORDS for word in words if len(word) > 2) or (
        words[0] == "t" and words[-1] in TIME_UNITS_S
    )


def _by_content(head: Head, index: int, column: Column) -> None:
    """Find counters and times among columns whose names don't say."""
    values = numbers_in(head, index)
    if len(values) < 4 or head.width == 1:
        return
    steps = np.diff(values)
    usual = np.median(steps)
    if is_date(values):
        column.role = "time"
    elif (usual == 1 and np.mean(steps == 1) > 0.9) or (index == 0 and is_cyclic(values)):
        column.kind = "counter"
    elif index == 0 and usual > 0 and np.mean(abs(steps - usual) <= 0.51 * usual) > 0.9:
        pace = float(steps[abs(steps - usual) <= usual].mean())
        if not head.given_rate_hz or unit_for(pace, head.given_rate_hz):
            column.role = "time"


def _column(head: Head, index: int, heading: str, unit: str | None) -> Column:
    name, own_unit = _name_and_unit(heading)
    cells = head.cells(index)
    column = Column(name, unit=own_unit or unit, decimal=head.decimal(index))
    key, kind = text.heading_key(name), named_kind(name)
    wordy = 2 * sum(map(is_value, cells[:40])) < len(cells[:40])
    if cells and 2 * sum(clock(cell) is not None for cell in cells[:40]) > len(cells[:40]):
        column.role, column.clock = "time", True
    elif _is_time(heading):
        column.role = "unused" if wordy or not cells else "time"
        words = text.heading_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).split("_")
        units = (*reversed(words), text.heading_key(heading), text.heading_key(unit or ""))
        column.unit = next((word for word in units if word in TIME_UNITS_S), None)
    elif key in _EVENT_DETAILS:
        column.role = "unused"
    elif kind == "trigger" and not wordy and is_analogue(numbers_in(head, index)):
        column.kind = kind
    elif kind == "trigger" or key in _STATES | _NOTES:
        column.role, column.state = "marker", key in _STATES
    elif wordy and kind != "eeg":
        tells_nothing = kind or key == "date" or len(set(cells)) > max(len(head.rows) / 2, 50)
        column.role = "unused" if tells_nothing else "marker"
    elif head.headings and not heading and not cells:
        column.role = "marker"
    elif kind is None and not (heading and re.search(r"\d", heading)):
        _by_content(head, index, column)
    return column


def _headings(head: Head) -> list[str]:
    """A heading, perhaps empty, for each column that is not a marker column without one."""
    headings = [f"ch{name}" if name.isdigit() else name for name in head.headings]
    if not headings:
        return [""] * head.width
    numbered = head.cells(0)[:3] in (["0", "1", "2"], ["1", "2", "3"])
    named = _is_time(headings[0]) or named_kind(headings[0]) == "counter"
    if head.width == len(headings) + 1 and numbered and not named and headings[0]:
        return ["", *headings]  # R leaves its row numbers without a heading
    if head.width > len(headings) and len(set(head.cells(len(headings)))) > 16:
        raise EegmoteError(
            f"{head.path} has {len(headings)} headings but {head.width} cells in a row. Give each "
            "column a heading, and don't use commas both between cells and before decimals."
        )
    return headings


def _set_pins_aside(head: Head, columns: list[Column]) -> None:
    """Digital pins hold only 0 and 1, whatever they are called: BITalino's include O1 and O2."""
    bitalino = {"I1", "I2", "O1", "O2"} <= {column.name for column in columns}
    for index, column in enumerate(columns):
        if column.kind == "eeg" and head.headings and set(head.cells(index)[:9]) <= _BITS:
            seen = set(head.cells(index))
            if seen and seen <= _BITS and (bitalino or len(seen) > 1):
                column.kind = "other"


def layout(head: Head) -> Layout:
    stated = _STATED_UNIT.search(head.title)
    units = dict(enumerate(head.units))
    columns = [
        _column(head, index, heading, units.get(index) or None)
        for index, heading in enumerate(_headings(head))
    ]
    times = sorted((c for c in columns if c.role == "time"), key=lambda column: column.clock)
    for column in times[1:]:
        column.role = "unused"

    signals = [column for column in columns if column.role == "signal"]
    for number, column in enumerate((c for c in signals if not c.kind), 1):
        column.name = column.name or f"ch{number}"
    guessed = kinds([column.name for column in signals], [column.unit for column in signals])
    for column, kind in zip(signals, guessed, strict=True):
        column.name = column.name or "counter"
        column.kind = column.kind or ("eeg" if len(columns) == 1 and kind == "counter" else kind)
        if column.kind == "eeg" and stated and microvolts_in(stated[1]):
            column.unit = column.unit or stated[1]
    _set_pins_aside(head, columns)

    rate = _STATED_RATE.search(re.sub(r"(?i)\bsamples\b", "", head.title))
    rate_hz = text.number(rate[1].replace(",", ".")) if rate else None
    if rate and rate_hz and rate[2]:
        rate_hz *= 1000
    return Layout("table", columns, head.first_row, rate_hz or None)
