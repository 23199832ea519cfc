"""XDF, the Lab Streaming Layer's recording format, through pyxdf."""

import gzip
import io
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from eegmote.recordings import limits
from eegmote.recordings.formats import Given
from eegmote.recordings.formats.guarded import BoundedFile, guarded
from eegmote.recordings.markers import code_label, trigger_markers
from eegmote.recordings.names import named_kind
from eegmote.recordings.recording import Channel, Marker, Recording
from eegmote.recordings.store import Store
from eegmote.recordings.timestamps import Timeline, timeline, unbroken
from eegmote.support.errors import EegmoteError

_STREAM_HEADER, _SAMPLES = 2, 3
_BLOCK_SAMPLES = 1 << 14


def _damaged(path: Path) -> EegmoteError:
    return EegmoteError(f"{path} is damaged, or is not an XDF file. Copy or record it again.")


def _length(file: io.BufferedIOBase) -> int:
    width = file.read(1)
    if width not in (b"\1", b"\4", b"\x08"):
        raise EOFError
    return int.from_bytes(file.read(width[0]), "little")


def _check_claims(path: Path, file: io.BufferedIOBase) -> None:
    """Walk the chunks, because pyxdf allocates whatever their headers claim."""
    channels: dict[bytes, int] = {}
    file.seek(4)
    try:
        while True:
            size = _length(file)
            end = file.tell() + size
            limits.check(path, "bytes", end, limits.MAX_LOADED_BYTES)
            tag, stream = struct.unpack("<H4s", file.read(6))
            if tag == _STREAM_HEADER:
                found = re.search(rb"<channel_count>\s*(\d+)", file.read(min(size, 1 << 16)))
                channels[stream] = int(found[1]) if found else 0
                limits.check(path, "channels", sum(channels.values()), limits.MAX_CHANNELS)
            elif tag == _SAMPLES and _length(file) * (1 + channels.get(stream, 0)) > size:
                raise _damaged(path)
            file.seek(end)
    except (EOFError, struct.error):
        file.seek(0)


def _text(node: Any, *keys: str) -> str:
    for key in keys:
        node = node[key][0] if isinstance(node, dict) and node.get(key) else None
    return node.strip() if isinstance(node, str) else ""


def _described(stream: dict) -> list[Any]:
    """The description of each channel, or None where there is none."""
    node = stream["info"]
    for key in ("desc", "channels"):
        node = node[key][0] if isinstance(node, dict) and node.get(key) else None
    found = node.get("channel", []) if isinstance(node, dict) else []
    count = stream["time_series"].shape[1]
    return [*found, *[None] * count][:count]


def _is_signal(stream: dict) -> bool:
    info = stream["info"]
    numeric = _text(info, "channel_format") != "string"
    return numeric and float(_text(info, "nominal_srate")) > 0


def _kind(stream_type: str, channel: Any, name: str) -> str:
    stated = [_text(channel, "type"), name, stream_type]
    found = [named_kind(words) for words in stated]
    if stated[0] and found[0] is None:
        return found[1] or "other"
    return next((kind for kind in found[:2] if kind not in (None, "eeg")), None) or (
        found[0] or found[2] or found[1] or ("eeg" if stream_type.casefold() == "exg" else "other")
    )


def _channels(stream: dict, line: Timeline, start_s: float) -> list[Channel]:
    values, store = stream["time_series"], Store()
    for start in range(0, len(values), _BLOCK_SAMPLES):
        store.append(values[start : start + _BLOCK_SAMPLES].T)
    runs = line.runs_from(start_s) if len(values) else None
    channels = []
    for column, described in enumerate(_described(stream)):
        name, unit = _text(described, "label"), _text(described, "unit")
        kind = _kind(_text(stream["info"], "type"), described, name)
        channels.append(Channel(name, line.rate_hz, unit, len(values), store, column, kind, runs))
    return channels


def _events(stream: dict) -> list[tuple[float, str]]:
    events = []
    for stamp, row in zip(stream["time_stamps"], stream["time_series"], strict=True):
        words = [value if isinstance(value, str) else code_label(value) for value in row]
        if np.isfinite(stamp):
            events.append((float(stamp), " ".join(words)))
    return events


def _onsets_s(events: np.ndarray, stamps: np.ndarray, line: Timeline) -> list[float]:
    """The time of the sample that was stamped nearest to each event, however the clock drifts."""
    stamps = np.maximum.accumulate(stamps)
    onsets = []
    for stamp, after in zip(events, np.searchsorted(stamps, events), strict=True):
        near = [row for row in (after - 1, after) if 0 <= row < len(stamps)]
        row = min(near, key=lambda row: abs(stamps[row] - stamp))
        position = line.position(int(row)) + round((stamp - stamps[row]) * line.rate_hz)
        onsets.append(position / line.rate_hz)
    return onsets


def _recording(path: Path, streams: list[dict], warnings: list[str]) -> Recording:
    signals = [stream for stream in streams if _is_signal(stream)]
    signals.sort(
        key=lambda s: (not len(s["time_stamps"]), _text(s["info"], "type").upper() != "EEG")
    )
    if not signals or not len(signals[0]["time_stamps"]):
        raise EegmoteError(
            f"{path} has no samples in any stream with a regular rate. Record it again, with the "
            "EEG stream ticked."
        )
    origin = float(signals[0]["time_stamps"][0])  # the EEG's first sample is time zero
    channels: list[Channel] = []
    markers: list[Marker] = []
    for stream in signals:
        rate_hz, stamps = float(_text(stream["info"], "nominal_srate")), stream["time_stamps"]
        name = f"Stream {_text(stream['info'], 'name')!r} of {path}"
        line = timeline(name, stamps, rate_hz) or unbroken(rate_hz, len(stamps))
        warnings += line.warnings
        channels += _channels(stream, line, float(stamps[0]) - origin if len(stamps) else 0)
        if stream is signals[0]:
            events = [
                event for other in streams if not _is_signal(other) for event in _events(other)
            ]
            onsets = _onsets_s(np.array([stamp for stamp, _ in events]), stamps, line)
            markers += [Marker(at, label) for at, (_, label) in zip(onsets, events, strict=True)]
    for channel in channels:
        if channel.kind == "trigger":
            markers += trigger_markers(str(path), channel)
    return Recording(str(path), "XDF", tuple(channels), tuple(markers), tuple(warnings))


def read(path: Path, given: Given) -> Recording:
    with BoundedFile(path) as plain, guarded("pyxdf", _damaged(path)) as complaints:
        file = gzip.GzipFile(fileobj=plain) if plain.peek(2).startswith(b"\x1f\x8b") else plain
        _check_claims(path, file)
        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
        cut = [f"{path} is cut off or damaged in places. What is whole was read."]
        return _recording(path, streams, cut if complaints else [])
