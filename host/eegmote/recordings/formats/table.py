"""Text files: the recorders' own layouts, and any plain table of numbers."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from eegmote.recordings import counters
from eegmote.recordings.formats import Given
from eegmote.recordings.markers import code_label, held_codes
from eegmote.recordings.recording import Channel, Marker, Recording
from eegmote.recordings.store import Store
from eegmote.recordings.tables import (
    biopac,
    brainflow,
    emotiv,
    lookalikes,
    muse,
    openbci,
    opensignals,
    own,
    plain,
)
from eegmote.recordings.tables.body import Body, Event, read_body
from eegmote.recordings.tables.head import Head, read_head
from eegmote.recordings.tables.layout import Column, Layout
from eegmote.recordings.tables.rows import Rows
from eegmote.recordings.timestamps import Timeline, timeline, typical_step, untimed
from eegmote.support.errors import EegmoteError

# Each has `layout(head)`, which gives None for a file that isn't its own.
LAYOUTS = (biopac, openbci, opensignals, emotiv, muse, brainflow, own, plain)

_EEG_RATES_HZ = (30, 5000)  # less than a factor of 1000, so only one unit of time fits
_HOUR_S, _DAY_S = 3600, 86400
_FIRST_SERIAL_DAY = 30_000  # a spreadsheet's dates count days since 1900
_WIDEST_SHORT_TABLE = 300  # any wider, and its rows are channels


def _time_unit_s(column: Column, times: np.ndarray, rate_hz: float | None) -> float | None:
    """Seconds in one unit of the time column, or None if it can't be known."""
    if column.clock:
        return 1.0
    if column.unit in plain.TIME_UNITS_S:
        return plain.TIME_UNITS_S[column.unit]
    step, first = typical_step(times), np.nan_to_num(times[0])
    if not step:
        return None
    if rate_hz and (unit_s := plain.unit_for(step, rate_hz)):
        return unit_s
    if step == 1 and first < 1e9:  # milliseconds at 1000 Hz, or just the sample's number
        return None
    low, high = _EEG_RATES_HZ
    if first > _FIRST_SERIAL_DAY and 1 / high <= step * _DAY_S <= 1 / low:
        return _DAY_S
    if step < 1 / high:
        return 1.0
    fits = [unit for unit in plain.UNNAMED_UNITS_S if 1 / high <= step * unit <= 1 / low]
    dates = [unit for unit in plain.UNNAMED_UNITS_S if 1e9 < first * unit < 4e9]
    return next(iter(fits + dates), None)


def _unwrap(times: np.ndarray) -> None:
    """Carry a clock on past midnight, or past the hour if it shows only minutes and seconds."""
    for row in np.flatnonzero(np.diff(times) < 60 - _HOUR_S)[:1000]:
        for turn_s in (_HOUR_S, _DAY_S / 2, _DAY_S):
            if abs(times[row] - times[row + 1] - turn_s) < 60:
                times[row + 1 :] += turn_s


def _start(head: Head, column: int, first_s: float) -> datetime | None:
    """The first sample's time, if the time column counts from 1970."""
    if not 1e9 < first_s < 4e9:
        return None
    start, cell = datetime.fromtimestamp(first_s, UTC), head.cells(column)[0]
    zoneless = ":" in cell and not re.search(r"(Z|[+-]\d\d:?\d\d)$", cell)
    return start.replace(tzinfo=None) if zoneless else start


def _stamps_s(
    head: Head, layout: Layout, store: Store, index: int, rate_hz: float | None
) -> np.ndarray:
    """A time column in seconds from its start, which is noted; empty if its unit is unknown."""
    column, times = layout.columns[index], store([index], 0, len(store))[0]
    times[(times > 1e20) | (times < -1e20)] = np.nan
    unit_s = _time_unit_s(column, times, rate_hz)
    if not unit_s:
        return np.empty(0)
    layout.start = layout.start or _start(head, index, times[0] * unit_s)
    times -= np.nan_to_num(times[0])
    times *= unit_s
    if column.clock:
        _unwrap(times)
    return times


def _timeline(head: Head, layout: Layout, store: Store, given: Given) -> Timeline:
    path, found, rate_hz = head.path, None, layout.rate_hz or given.rate_hz
    why = "states no sampling rate and has no time column"
    lost = counters.first_losses(
        Channel(column.name, 1, None, len(store), store, index, column.kind)
        for index, column in enumerate(layout.columns)
        if column.role == "signal"
    )
    for index, column in enumerate(layout.columns):
        if column.role == "time":
            why = "has a time column from which the sampling rate can't be worked out"
            likely = (given.rate_hz,) if given.rate_hz else layout.likely_rates_hz
            # The stamps get no name here, so that `timeline` can free them: they may be huge.
            found = timeline(
                path, _stamps_s(head, layout, store, index, rate_hz), layout.rate_hz, likely, lost
            )
    if found:
        return found
    rate_hz = rate_hz or next(iter(layout.likely_rates_hz), None)
    if rate_hz is None:
        known = layout.unit or all(c.unit for c in layout.columns if c.kind == "eeg")
        why += "" if layout.eeg else ", and none of its columns is named like raw EEG"
        raise given.rate_needed(path, why, bool(known))
    return untimed(path, rate_hz, len(store), lost)


def _set_empty_columns_aside(head: Head, layout: Layout, body: Body) -> None:
    """An electrode without a single sample would make every window a gap."""
    for index in layout.eeg:
        if not body.store.present[index]:
            column = layout.columns[index]
            column.kind = "other"
            body.warnings.append(f"{head.path} has no samples under {column.name}.")


def _find_nameless_marker_column(head: Head, layout: Layout, body: Body) -> None:
    """Without a header, a last column of zeros with a whole number here and there is markers."""
    index = max(i for i, column in enumerate(layout.columns) if column.role == "signal")
    if head.headings or layout.format != "table" or not index:
        return
    coded = 0
    for block in body.store.blocks(index):
        if (block % 1 > 0).any():
            return
        coded += int(np.count_nonzero(np.nan_to_num(block)))
    if 0 < coded < len(body.store) / 10:
        layout.columns[index].role = "marker"
        codes = held_codes(str(head.path), body.store.blocks(index))
        body.events[index] = [Event(a, b, code_label(code)) for a, b, code in codes if code]


def _markers(layout: Layout, body: Body, line: Timeline) -> list[Marker]:
    events: list[Event] = []
    joint: dict[int, Event] = {}
    for index, found in body.events.items():
        column = layout.columns[index]
        if not column.joint:
            events += found
            continue
        for event in found:
            whole = joint.setdefault(event.start, Event(event.start, event.stop, ""))
            whole.label += f" {column.name}={event.label}"
    events += joint.values()
    rows = np.array([(event.start, event.stop - 1) for event in events], int).reshape(-1, 2)
    first, last = line.positions(rows).T
    held = np.where(rows[:, 1] > rows[:, 0], last + 1 - first, 0)
    onsets_s, durations_s = (first / line.rate_hz).tolist(), (held / line.rate_hz).tolist()
    return list(map(Marker, onsets_s, (event.label for event in events), durations_s))


def _slower(name: str, channel: Channel, line: Timeline, store: Store) -> Channel:
    """A column that is mostly blank, as a channel at its own rate."""
    present = store.present[channel.column]
    if not 2 <= present <= 0.6 * len(store):
        return channel
    values = store([channel.column], 0, len(store))[0]
    rows = np.flatnonzero(~np.isnan(values))
    times = line.positions(rows) / line.rate_hz
    start_s, own_line = float(times[0]), timeline(name, times)
    if own_line is None:
        return channel
    own = Store()
    own.append(values[None, rows])
    runs = own_line.runs_from(start_s)
    return Channel(
        channel.name, own_line.rate_hz, channel.unit, present, own, 0, channel.kind, runs
    )


def layout_of(head: Head) -> Layout:
    """What the columns mean. Raises for a file that is not a recording."""
    layout = next(filter(None, (module.layout(head) for module in LAYOUTS)))
    if layout.format == "table":
        lookalikes.check(head, layout)
    if not any(column.role == "signal" for column in layout.columns):
        raise lookalikes.NotARecording(
            head.path, "it has no column of samples, only times and words"
        )
    return layout


def read(path: Path, given: Given) -> Recording:
    head = replace(read_head(path), given_rate_hz=given.rate_hz)
    layout = layout_of(head)
    rows = Rows(head, layout)
    body = read_body(path, layout, rows)
    body.warnings += rows.warnings
    return recording_of(head, layout, body, given)


def recording_of(head: Head, layout: Layout, body: Body, given: Given) -> Recording:
    path = head.path
    if not len(body.store):
        raise EegmoteError(f"{path} has a header but no samples. Record or export it again.")
    if len(layout.columns) > max(_WIDEST_SHORT_TABLE, len(body.store)):
        raise EegmoteError(
            f"{path} has {len(layout.columns)} columns and only {len(body.store)} rows. Save it "
            "with a row for each sample and a column for each channel."
        )
    _set_empty_columns_aside(head, layout, body)
    line = _timeline(head, layout, body.store, given)
    _find_nameless_marker_column(head, layout, body)

    warnings = [*layout.warnings, *body.warnings, *line.warnings]
    if not layout.unit_is_sure and not given.unit:
        warnings.append(
            f"{path} states no unit. It is laid out like files that are in µV, and was read so; "
            "give --unit to confirm or change that."
        )
    channels, runs = [], line.runs_from(0)
    for index, column in enumerate(layout.columns):
        if column.role == "signal":
            voltage = column.kind == "eeg" or layout.format == "eegmote CSV"
            unit = column.unit or (given.unit or layout.unit if voltage else None)
            channel = Channel(
                column.name,
                line.rate_hz,
                unit,
                len(body.store),
                body.store,
                index,
                column.kind,
                runs,
            )
            channels.append(
                channel if channel.eeg else _slower(str(path), channel, line, body.store)
            )
    markers = _markers(layout, body, line)
    found = tuple(channels), tuple(markers), tuple(warnings)
    return Recording(str(path), layout.format, *found, layout.start)
