"""The rows of a table, gathered into a store of samples and lists of events."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.markers import code_label
from eegmote.recordings.store import Store
from eegmote.recordings.tables.batch import Batch, Words
from eegmote.recordings.tables.layout import Column, Layout
from eegmote.support.errors import EegmoteError
from eegmote.support.text.numbers import is_missing, number
from eegmote.support.text.writing import unguard


@dataclass
class Event:
    start: int
    stop: int
    label: str


@dataclass
class Body:
    """The signals and the time are in `store`, under their column numbers."""

    store: Store = field(default_factory=Store)
    events: dict[int, list[Event]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def _label(column: Column, cell: str) -> str:
    value = number(cell, column.decimal)
    if value is not None:
        return code_label(value) if value or column.state else ""
    return "" if is_missing(cell) else unguard(cell.strip())


def _note_events(events: list[Event], column: Column, words: Words, rows: np.ndarray) -> None:
    """`rows` holds the sample that each cell belongs to, and then the next sample."""
    labels = [_label(column, cell) for cell in words.cells]
    if not any(labels):
        return
    edges = np.flatnonzero(np.diff(words.codes, prepend=-1, append=-1))
    codes = words.codes[edges[:-1]]
    found = np.array([codes, rows[edges[:-1]], rows[edges[1:]]]).T
    for code, start, stop in found[np.array(list(map(bool, labels)))[codes]].tolist():
        label = labels[code]
        if events and (events[-1].stop, events[-1].label) == (start, label) and start < stop:
            events[-1].stop = stop
        else:
            events.append(Event(start, stop, label))


def _check_extras(path: Path, words: Words, batch: Batch) -> None:
    for cell in words.cells:
        if (number(cell) or 0) % 1:
            raise EegmoteError(
                f"{path}, line {batch.lines[words.first_row(cell)]}: the row has more numbers "
                "than there are columns. Correct it, or give the extra column a heading."
            )


def _event_rows(layout: Layout, batch: Batch) -> np.ndarray | None:
    """Which rows hold only an event, and so are no samples; None if none does."""
    if not layout.timed or not layout.eeg:
        return None
    found = np.zeros(len(batch.lines), bool)
    for index, words in batch.words.items():
        noted = [number(cell) is None and not is_missing(cell) for cell in words.cells]
        if any(noted) and not layout.columns[index].state:
            found |= np.array(noted)[words.codes]
    for index in layout.eeg if found.any() else ():
        found &= np.isnan(batch.numbers.get(index, np.nan))
    return found if found.any() else None


def _take(path: Path, layout: Layout, body: Body, batch: Batch) -> None:
    skipped = _event_rows(layout, batch)
    rows = np.arange(len(body.store), len(body.store) + len(batch.lines) + 1)
    if skipped is not None:
        rows[1:] -= np.cumsum(skipped)
    for index, words in batch.words.items():
        column, events = layout.columns[index], body.events.setdefault(index, [])
        if not column.name:
            _check_extras(path, words, batch)
        _note_events(events, column, words, rows)
        limits.check(path, "markers", len(events), limits.MAX_MARKERS)

    block: list[np.ndarray | None] = [None] * (max(batch.numbers, default=0) + 1)
    for index, values in (batch.numbers or {0: np.full(len(batch.lines), np.nan)}).items():
        if scaling := layout.columns[index].scaling:
            values = values * scaling[0] + scaling[1]
        block[index] = values if skipped is None else values[~skipped]
    body.store.append(block)


def read_body(path: Path, layout: Layout, batches: Iterable[Batch]) -> Body:
    body = Body()
    for batch in batches:
        if batch.lines:
            _take(path, layout, body, batch)
    return body
