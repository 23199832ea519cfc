"""Text files: the recorders' own layouts, and any plain table of numbers."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmote.recordings.formats import Given
from eegmote.recordings.markers import code_label, held_codes
from eegmote.recordings.recording import Channel, Marker, Recording
from eegmote.recordings.store import Store
from eegmote.recordings.tables import biopac, brainflow, emotiv, muse, openbci, own, plain
from eegmote.recordings.tables.body import Body, Event, read_body
from eegmote.recordings.tables.head import Head, read_head
from eegmote.recordings.tables.layout import Column, Layout
from eegmote.recordings.timestamps import Timeline, timeline, typical_step, unbroken
from eegmote.support.errors import EegmoteError

# Each has `layout(head)`, which gives None for a file that isn't its own.
LAYOUTS = (biopac, openbci, emotiv, muse, brainflow, own, plain)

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


def _timeline(path: Path, layout: Layout, store: Store, given: Given) -> Timeline:
    found, rate_hz = None, layout.rate_hz or given.rate_hz
    why = "states no sampling rate and has no time column"
    for index, column in enumerate(layout.columns):
        if column.role == "time":
            why = "has a time column that doesn't settle the rate, or whose unit is unclear"
            times = store([index], 0, len(store))[0]
            times[abs(times) > 1e20] = np.nan
            if unit_s := _time_unit_s(column, times, rate_hz):
                times -= np.nan_to_num(times[0])
                times *= unit_s
                if column.clock:
                    _unwrap(times)
                likely = (given.rate_hz,) if given.rate_hz else layout.likely_rates_hz
                found = timeline(path, times, layout.rate_hz, likely)
    if found:
        return found
    rate_hz = rate_hz or next(iter(layout.likely_rates_hz), None)
    if rate_hz is None:
        known = layout.unit or all(c.unit for c in layout.columns if c.kind == "eeg")
        raise given.rate_needed(path, why, bool(known))
    return unbroken(rate_hz, len(store))


def _set_empty_columns_aside(head: Head, layout: Layout, body: Body) -> None:
    """An electrode without a single sample would make every window a gap."""
    for index, column in enumerate(layout.columns):
        unseen = column.kind == "eeg" and not head.cells(index)
        if unseen and all(np.isnan(block).all() for block in body.store.blocks(index)):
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
    markers = []
    for event in [*events, *joint.values()]:
        held = event.stop - event.start > 1
        samples = line.position(event.stop - 1) + 1 - line.position(event.start) if held else 0
        markers.append(Marker(line.time_s(event.start), event.label, samples / line.rate_hz))
    return markers


def _slower(name: str, channel: Channel, line: Timeline, store: Store) -> Channel:
    """A column that is mostly blank, as a channel at its own rate."""
    present = sum(int((~np.isnan(block)).sum()) for block in store.blocks(channel.column))
    if not 2 <= present <= 0.6 * len(store):
        return channel
    values = store([channel.column], 0, len(store))[0]
    rows = np.flatnonzero(~np.isnan(values))
    times = np.array([line.time_s(row) for row in rows.tolist()])
    start_s, own_line = float(times[0]), timeline(name, times)
    if own_line is None:
        return channel
    own = Store()
    own.append(values[None, rows])
    runs = own_line.runs_from(start_s)
    return Channel(
        channel.name, own_line.rate_hz, channel.unit, present, own, 0, channel.kind, runs
    )


def read(path: Path, given: Given) -> Recording:
    head = replace(read_head(path), given_rate_hz=given.rate_hz)
    layout = next(filter(None, (module.layout(head) for module in LAYOUTS)))
    if not any(column.role == "signal" for column in layout.columns):
        raise EegmoteError(
            f"{path} has no column of samples, only times and words. Check that it is a recording."
        )
    body = read_body(head, layout)
    if not len(body.store):
        raise EegmoteError(f"{path} has a header but no samples. Record or export it again.")
    if len(layout.columns) > max(_WIDEST_SHORT_TABLE, len(body.store)):
        raise EegmoteError(
            f"{path} has {len(layout.columns)} columns and only {len(body.store)} rows. Save it "
            "with a row for each sample and a column for each channel."
        )
    _set_empty_columns_aside(head, layout, body)
    line = _timeline(path, layout, body.store, given)
    _find_nameless_marker_column(head, layout, body)

    warnings = [*layout.warnings, *body.warnings, *line.warnings]
    if not layout.unit_is_sure and not given.unit:
        warnings.append(
            f"{path} states no unit. It is laid out like files that are in µV, and was read so; "
            "give --unit to settle it."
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
    return Recording(str(path), layout.format, tuple(channels), tuple(markers), tuple(warnings))
