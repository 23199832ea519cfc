"""Writing recordings, unfiltered, with every voltage in µV."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmote.errors import EegmoteError
from eegmote.recordings.arrays import array_source
from eegmote.recordings.csv_writer import save_csv
from eegmote.recordings.edf_writer import save_edf
from eegmote.recordings.recording import Channel, Marker, Recording

_WRITERS = {".csv": save_csv, ".edf": save_edf, ".bdf": save_edf}


def write(path: Path | str, recording: Recording, channels: Sequence[str] | None = None) -> None:
    """Write `channels` (by default all) and the markers, in the format that the suffix names."""
    path = Path(path)
    save = _WRITERS.get(path.suffix.casefold())
    if save is None:
        raise EegmoteError(f"{path} names no format to write. End it in .csv, .edf or .bdf.")
    if channels is not None:
        recording = replace(recording, channels=tuple(recording.pick(channels)))
    save(path, recording)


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
    channels = [
        Channel(name, float(rate_hz), "uV", rows.shape[1], source, column, "eeg")
        for column, name in enumerate(names)
    ]
    return Recording("The array", "array", tuple(channels), tuple(Marker(*m) for m in markers))


def write_edf(
    path: Path | str,
    samples_uv: np.ndarray,
    names: Sequence[str],
    rate_hz: float,
    markers: Iterable[tuple] = (),
) -> None:
    """Write an array of shape (samples, channels) as EDF+, or as BDF+ if `path` ends in .bdf.

    NaN is a gap. A marker is (onset_s, label) or (onset_s, label, duration_s).
    """
    save_edf(Path(path), _in_memory(samples_uv, names, rate_hz, markers))


def write_csv(
    path: Path | str,
    samples_uv: np.ndarray,
    names: Sequence[str],
    rate_hz: float,
    markers: Iterable[tuple] = (),
) -> None:
    """As `write_edf`, but as CSV."""
    save_csv(Path(path), _in_memory(samples_uv, names, rate_hz, markers))
