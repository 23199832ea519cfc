"""Recordings that are already in Python: NumPy arrays and MNE `Raw` objects."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from eegmote.recordings.formats import Given
from eegmote.recordings.gaps import GAP_LABEL, without_gaps
from eegmote.recordings.markers import trigger_markers
from eegmote.recordings.names import named_kind
from eegmote.recordings.recording import Channel, Marker, Recording, Source
from eegmote.support.errors import EegmoteError

_MNE_KINDS = {"stim": "trigger", "ecg": "ecg", "eog": "eog", "emg": "emg"}
_FIFF_UNIT_V = 107


def array_source(rows: np.ndarray) -> Source:
    """The source for an array with a row for each channel."""

    def source(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        values = rows[list(columns), start:stop].astype(np.float64, copy=False)
        values[np.isinf(values)] = np.nan
        return values

    return source


def _from_array(source: object, given: Given, names: Sequence[str] | None) -> Recording:
    try:
        array = np.asarray(source)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise EegmoteError(
            f"This {type(source).__name__} is not a recording. Give a path, an MNE Raw, or an "
            "array of numbers of shape (samples, channels)."
        )
    if given.rate_hz is None:
        raise EegmoteError("An array doesn't state its rate or its unit. Give rate_hz and unit.")
    rows = np.atleast_2d(array.T)
    if len(rows) != len(names) if names else len(rows) > rows.shape[1] > 0:
        rows = rows.T  # MNE's order, (channels, samples)
    if names and len(rows) != len(names):
        raise EegmoteError(
            f"{len(names)} channel names don't fit an array of shape {array.shape}. "
            "Give one name for each channel."
        )
    source = array_source(rows)
    channels = [
        Channel(name, given.rate_hz, None, rows.shape[1], source, column)
        for column, name in enumerate(names or [""] * len(rows))
    ]
    return Recording("The array", "array", tuple(channels))


def from_raw(raw: Any, name: str = "The Raw object") -> Recording:
    def source(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        wanted, order = np.unique(columns, return_inverse=True)
        try:
            with np.errstate(all="ignore"):
                values = raw.get_data(wanted, start, stop, verbose="error")[order]
        except (AssertionError, RuntimeError, ValueError) as error:
            raise EegmoteError(f"{name} is damaged or cut off. Copy it again.") from error
        return np.where(np.isfinite(values), values, np.nan)

    channels = []
    for column, (label, mne_kind) in enumerate(
        zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ):
        # MNE calls every channel of an EDF file EEG, so a name that says otherwise wins.
        kind = (
            named_kind(label) or "eeg" if mne_kind == "eeg" else _MNE_KINDS.get(mne_kind, "other")
        )
        volts = raw.info["chs"][column]["unit"] == _FIFF_UNIT_V and kind != "trigger"
        unit, rate_hz = "V" if volts else None, float(raw.info["sfreq"])
        channels.append(Channel(label, rate_hz, unit, int(raw.n_times), source, column, kind))
    noted = [
        Marker(float(a["onset"] - raw.first_time), str(a["description"]), float(a["duration"]))
        for a in raw.annotations
    ]
    channels = without_gaps(channels, noted)
    markers = [marker for marker in noted if marker.label != GAP_LABEL]
    for channel in channels:
        if channel.kind == "trigger":
            mask = 0xFFFF if channel.name.casefold() == "status" else -1
            markers += trigger_markers(name, channel, mask)
    start = raw.info["meas_date"]  # MNE calls a recorder's local time UTC
    start = start and start.replace(tzinfo=None) + timedelta(seconds=raw.first_time)
    return Recording(name, "MNE Raw", tuple(channels), tuple(markers), start=start)


def read(source: object, given: Given, names: Sequence[str] | None) -> Recording:
    if all(hasattr(source, name) for name in ("get_data", "ch_names", "n_times")):
        return from_raw(source)
    return _from_array(source, given, None if names is None else list(names))
