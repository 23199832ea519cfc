"""Files beside a recording that add to it: a table of markers, or BIDS's events and channels."""

import os
import re
from dataclasses import replace
from pathlib import Path

from eegmote.recordings.csv_writer import markers_path, read_markers
from eegmote.recordings.formats import COMPANIONS, beside
from eegmote.recordings.names import channel_key, named_kind
from eegmote.recordings.recording import Channel, Marker, Recording
from eegmote.recordings.units import is_legible
from eegmote.support import text
from eegmote.support.text.numbers import is_missing

_BIDS_NAME = re.compile(r"(sub-[^_]+(?:_[a-z]+-[^_]+)*)_eeg\.[\w.]+", re.IGNORECASE)
_LABEL_COLUMNS = ("trial_type", "value", "event_type", "type", "condition", "stim_file")
_KINDS = {"eeg": "eeg", "ref": "reference", "trig": "trigger", "accel": "motion", "gyro": "motion"}
_KINDS |= {"ecg": "ecg", "emg": "emg", "eog": "eog", "heog": "eog", "veog": "eog"}


def bids_entities(path: Path) -> dict[str, str]:
    """What the name of a BIDS recording states, such as `sub` and `task`; empty for other names."""
    found = _BIDS_NAME.fullmatch(path.name)
    return dict(part.split("-", 1) for part in found[1].split("_")) if found else {}


def _bids_table(path: Path, kind: str) -> Path | None:
    """The table that applies to a recording: its own, or one inherited from a folder above."""
    own = {f"{key}-{value}" for key, value in bids_entities(path).items()}
    for folder in path.absolute().parents[:4] if own else ():
        fitting = [
            table for table in folder.glob(f"*{kind}.tsv") if {*table.name.split("_")[:-1]} <= own
        ]
        if fitting:
            return max(fitting, key=lambda table: len(table.name))
        if not re.match(r"eeg$|ses-|sub-", folder.name):
            break
    return None


def sidecar_states(path: Path) -> tuple:
    """Changes whenever one of the other files that make up a recording does."""
    suffix = path.suffix.casefold()
    files = [beside(path, part) for part, header in COMPANIONS.items() if header == suffix]
    files += markers_path(path), _bids_table(path, "events"), _bids_table(path, "channels")
    states = [file.stat() for file in files if file and os.path.isfile(file)]
    return tuple((state.st_size, state.st_mtime_ns, state.st_ctime_ns) for state in states)


def _events(path: Path) -> list[Marker]:
    table = text.read_table(path, required=("onset",))
    others = [column for column in table.columns if column not in ("onset", "duration", "sample")]
    markers = []
    for row in table.rows:
        cells = (row[column] for column in (*_LABEL_COLUMNS, *others[:1]))
        label = next((cell for cell in cells if cell not in ("", "n/a")), "event")
        if not is_missing(row["onset"]):
            duration_s = 0.0 if is_missing(row["duration"]) else row.seconds("duration")
            markers.append(Marker(row.seconds("onset") or 0.0, label, max(duration_s or 0.0, 0.0)))
    return markers


def _described(channel: Channel, row: text.Row | None) -> Channel:
    if row is None:
        return channel
    stated = row["type"].casefold()
    kind = channel.kind if is_missing(stated) else _KINDS.get(stated, "other")
    if kind == "eeg" and named_kind(channel.name) not in (None, "other"):
        kind = named_kind(channel.name) or kind  # converters call everything EEG
    unit = channel.unit if is_legible(channel.unit) or is_missing(row["units"]) else row["units"]
    return replace(channel, kind=kind, unit=unit)


def with_sidecars(path: Path, recording: Recording) -> Recording:
    markers, channels = [*recording.markers, *read_markers(path)], recording.channels
    if events := _bids_table(path, "events"):
        markers = _events(events) or markers  # the table repeats the file's own, and names them
    if table := _bids_table(path, "channels"):
        rows = {channel_key(row["name"]): row for row in text.read_table(table, ("name",)).rows}
        channels = tuple(_described(c, rows.get(channel_key(c.name))) for c in channels)
    return replace(recording, channels=channels, markers=tuple(markers))
