"""Writing recordings, unfiltered, with every voltage in µV."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.arrays import array_source
from eegmote.recordings.csv_writer import save_csv
from eegmote.recordings.edf_encoding import shortest_record_s
from eegmote.recordings.edf_writer import save_edf
from eegmote.recordings.names import named_kind
from eegmote.recordings.recording import Channel, Marker, Recording
from eegmote.recordings.units import microvolts_in
from eegmote.support.errors import EegmoteError

_WRITERS = {".csv": save_csv, ".edf": save_edf, ".bdf": save_edf}


def _worth_writing(recording: Recording, one_table: bool) -> list[Channel]:
    """The signals that the format can hold. Triggers are among the markers already."""
    bookkeeping = ("trigger", "counter", "time")
    present = [channel for channel in recording.channels if channel.samples]
    signals = [channel for channel in present if channel.kind not in bookkeeping] or present
    voltages = [channel for channel in signals if channel.eeg or microvolts_in(channel.unit)]
    main = next((channel for channel in signals if channel.eeg), (voltages or signals)[0])
    if one_table:
        return [channel for channel in voltages or signals if channel.rate_hz == main.rate_hz]
    named = [c for c in signals if c.unit or c.kind != "other"] or signals
    rates = {channel.rate_hz for channel in named if channel.eeg} or {main.rate_hz}
    for channel in named:
        if shortest_record_s({*rates, channel.rate_hz}):
            rates.add(channel.rate_hz)
    return [channel for channel in named if channel.rate_hz in rates]


def write(
    path: Path | str,
    recording: Recording,
    channels: Sequence[str] | None = None,
    dated: bool = True,
) -> list[str]:
    """Write a recording in the format that the suffix names. Returns the channels written.

    An EDF+ or BDF+ file gets the recording's start time, unless `dated` is false.
    """
    path = Path(path)
    save = _WRITERS.get(path.suffix.casefold())
    if save is None:
        raise EegmoteError(f"{path} names no format to write. End it in .csv, .edf or .bdf.")
    if channels is None:
        chosen = _worth_writing(recording, one_table=save is save_csv)
    else:
        chosen = list(dict.fromkeys(recording.pick(channels)))
    if empty := [channel.name for channel in chosen if not channel.samples]:
        raise EegmoteError(f"{empty[0]} has no samples. Leave it out of --channels.")
    save(path, replace(recording, channels=tuple(chosen), start=recording.start if dated else None))
    return [channel.name for channel in chosen]


def _in_memory(
    samples_uv: np.ndarray, names: Sequence[str], rate_hz: float, markers: Iterable[tuple]
) -> Recording:
    rows = np.atleast_2d(np.asarray(samples_uv).T)
    if rows.ndim != 2 or len(rows) != len(names) or not rows.size:
        raise EegmoteError(
            f"Samples of shape {np.shape(samples_uv)} can't be written as {len(names)} channels. "
            "Give at least one row, with a column for each name."
        )
    source = array_source(rows)
    limits.check_rate(rate_hz)
    channels = [
        Channel(
            name, float(rate_hz), "uV", rows.shape[1], source, column, named_kind(name) or "eeg"
        )
        for column, name in enumerate(names)
    ]
    return Recording("The array", "array", tuple(channels), tuple(Marker(*m) for m in markers))


def write_edf(
    path: Path | str,
    samples_uv: np.ndarray,
    names: Sequence[str],
    rate_hz: float,
    markers: Iterable[tuple] = (),
    start: datetime | None = None,
) -> None:
    """Write an array of shape (samples, channels) as EDF+, or as BDF+ if `path` ends in .bdf.

    NaN is a gap. A marker is (onset_s, label) or (onset_s, label, duration_s). `start` is the time
    of the first sample; one with a time zone is written as this computer's local time.
    """
    save_edf(Path(path), replace(_in_memory(samples_uv, names, rate_hz, markers), start=start))


def write_csv(
    path: Path | str,
    samples_uv: np.ndarray,
    names: Sequence[str],
    rate_hz: float,
    markers: Iterable[tuple] = (),
) -> None:
    """As `write_edf`, but as CSV."""
    save_csv(Path(path), _in_memory(samples_uv, names, rate_hz, markers))
