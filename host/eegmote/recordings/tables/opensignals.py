"""The text files of PLUX's OpenSignals, for BITalino and biosignalsplux.

A line of JSON describes each device's columns. The samples are the converter's counts, unless the
file is a "converted" one.
"""

import json
import re
from datetime import datetime
from typing import Any

from eegmote.recordings.tables.head import Head
from eegmote.recordings.tables.layout import Column, Layout
from eegmote.recordings.tables.plain import numbers_in
from eegmote.support.errors import EegmoteError

# The EEG sensors' range from end to end: the supply voltage over the amplifier's gain.
_BITALINO_SPAN_UV, _PLUX_SPAN_UV = 3.3e6 / 41_782, 3e6 / 40_000
_KINDS = {"eeg": "eeg", "ecg": "ecg", "eog": "eog", "emg": "emg", "acc": "motion", "xyz": "motion"}


def _columns(device: dict[str, Any], whole_numbers: bool) -> list[Column]:
    names = [str(name) for name in device["column"]]
    sensors = [str(sensor).casefold() for sensor in device.get("sensor", [])]
    first = len(names) - len(sensors)  # the counter and the digital pins come first
    bitalino = "bitalino" in str(device.get("device")).casefold() or "I1" in names
    bits = list(device.get("resolution", []))[-len(sensors) :]
    converted = bool(device.get("convertedValues", not whole_numbers))
    columns = [Column(name, kind="counter" if name == "nSeq" else "other") for name in names]
    if first < 0:
        raise ValueError
    for index, (column, sensor) in enumerate(zip(columns[first:], sensors, strict=True)):
        column.kind, column.unit = _KINDS.get(sensor[:3], "other"), None if converted else "counts"
        if column.kind == "eeg":
            span_uv = _BITALINO_SPAN_UV if bitalino else _PLUX_SPAN_UV
            column.unit = "uV"
            column.scaling = None if converted else (span_uv / 2.0 ** bits[index], -span_uv / 2)
    return columns


def _start(device: dict[str, Any]) -> datetime | None:
    try:
        return datetime.strptime(f"{device['date']} {device['time']}", "%Y-%m-%d %H:%M:%S.%f")
    except (KeyError, ValueError):
        return None


def layout(head: Head) -> Layout | None:
    if "opensignals text file format" not in head.title.casefold():
        return None
    try:
        described = json.loads(next(re.finditer(r"\{.*\}", head.title))[0])
        devices = sorted(described.values(), key=lambda device: device.get("position", 0))
        last = numbers_in(head, head.width - 1)
        whole = 2 * ((last < 0) | (last % 1 > 0)).sum() <= len(last)
        columns = [column for device in devices for column in _columns(device, whole)]
        rate_hz = float(devices[0]["sampling rate"])
        if len(columns) != head.width or not rate_hz > 0:
            raise ValueError
    except (ArithmeticError, AttributeError, LookupError, StopIteration, TypeError, ValueError):
        raise EegmoteError(
            f"{head.path} starts like an OpenSignals file, but its header is damaged or doesn't "
            "fit its rows. Give the file as OpenSignals saved it."
        ) from None
    for index, column in enumerate(columns):
        column.decimal = head.decimal(index)
    found = Layout("OpenSignals", columns, head.first_row, rate_hz, start=_start(devices[0]))
    if not found.eeg:
        found.warnings.append(
            f"{head.path} has no EEG: its header names no EEG sensor. If one was plugged in, write "
            '"EEG" for its channel in the header\'s "sensor" list, so that it can be scaled.'
        )
    return found
