"""XDF, the Lab Streaming Layer's recording format, through pyxdf."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from eegmote.recordings import counters
from eegmote.recordings.formats import Given
from eegmote.recordings.formats.guarded import guarded
from eegmote.recordings.formats.xdf_chunks import CheckedFile, damaged
from eegmote.recordings.markers import code_label, is_analogue, trigger_markers
from eegmote.recordings.names import named_kind
from eegmote.recordings.recording import Channel, Marker, Recording
from eegmote.recordings.store import Store
from eegmote.recordings.timestamps import Timeline, timeline, untimed
from eegmote.support.errors import EegmoteError

_BLOCK_SAMPLES = 1 << 14
_OTHER_CLOCK_S = 600  # a stream that never comes this near the EEG is on another clock
_SPARSE = 20  # a stream of events has this many times fewer samples than its rate promises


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


def _declared_hz(stream: dict) -> float:
    return max(float(_text(stream["info"], "nominal_srate") or 0), 0)


def _has_eeg(stream: dict) -> bool:
    stream_type = _text(stream["info"], "type")
    return any(_kind(stream_type, c, _text(c, "label")) == "eeg" for c in _described(stream))


def _is_signal(stream: dict) -> bool:
    """Whether a stream holds samples and not events, which its declared rate may not show."""
    info, stamps = stream["info"], stream["time_stamps"]
    if _text(info, "channel_format") == "string":
        return False
    if _has_eeg(stream):
        return True
    marks = named_kind(_text(info, "type")) == "trigger"
    if not _declared_hz(stream):
        return not marks and any(map(is_analogue, stream["time_series"][:1000].T))
    if len(stamps) < 2:
        return not marks or not len(stamps)
    sparse = np.ptp(stamps) * _declared_hz(stream) > _SPARSE * len(stamps)
    return not (sparse and (marks or np.median(np.diff(stamps)) * _declared_hz(stream) > _SPARSE))


def _kind(stream_type: str, channel: Any, name: str) -> str:
    stated = [_text(channel, "type"), name, stream_type]
    found = [named_kind(words) for words in stated]
    if stated[0] and found[0] is None:
        return found[1] or "other"
    return next((kind for kind in found[:2] if kind not in (None, "eeg")), None) or (
        found[0] or found[2] or found[1] or ("eeg" if stream_type.casefold() == "exg" else "other")
    )


def _channels(stream: dict) -> list[Channel]:
    """The stream's channels, as yet without their rate and their gaps."""
    values, store = stream["time_series"], Store()
    for start in range(0, len(values), _BLOCK_SAMPLES):
        store.append(values[start : start + _BLOCK_SAMPLES].T)
    channels = []
    for column, described in enumerate(_described(stream)):
        name, unit = _text(described, "label"), _text(described, "unit")
        kind = _kind(_text(stream["info"], "type"), described, name)
        channels.append(Channel(name, 1.0, unit, len(values), store, column, kind))
    return channels


def _timeline(name: str, stream: dict, channels: list[Channel], given: Given) -> Timeline | None:
    stamps, declared = stream["time_stamps"], _declared_hz(stream) or None
    likely = [given.rate_hz] if given.rate_hz and _has_eeg(stream) else []
    lost, rate_hz = counters.first_losses(channels), declared or next(iter(likely), None)
    found = timeline(name, stamps, declared, likely, lost)
    return found or (untimed(name, rate_hz, len(stamps), lost) if rate_hz else None)


def _distance_s(stream: dict, other: dict) -> float:
    """How long after one stream ends the other starts; not above zero if they overlap."""
    own, theirs = stream["time_stamps"], other["time_stamps"]
    if not len(own):
        return 0.0
    return float(max(np.nanmin(own) - np.nanmax(theirs), np.nanmin(theirs) - np.nanmax(own)))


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


def _name(path: Path, stream: dict) -> str:
    return f"Stream {_text(stream['info'], 'name')!r} of {path}"


def _recording(path: Path, streams: list[dict], given: Given, warnings: list[str]) -> Recording:
    def precedence(stream: dict) -> tuple[bool, ...]:
        typed = _text(stream["info"], "type").upper() == "EEG"
        return not len(stream["time_stamps"]), not _has_eeg(stream), not typed

    signals = sorted(filter(_is_signal, streams), key=precedence)
    if not signals or not len(signals[0]["time_stamps"]):
        raise EegmoteError(
            f"{path} has no samples of any signal. Record it again, with the EEG stream ticked."
        )
    main, events = signals[0], []
    for stream in streams:
        if (distance_s := _distance_s(stream, main)) > _OTHER_CLOCK_S:
            signals = [signal for signal in signals if signal is not stream]
            warnings.append(
                f"{_name(path, stream)} is left out, because its times are {distance_s:,.0f} s "
                f"away from those of {_text(main['info'], 'name')!r}. The two are probably on "
                "different clocks: stamp every stream with LSL's local_clock()."
            )
        elif not _is_signal(stream):
            events += _events(stream)

    channels: list[Channel] = []
    markers: list[Marker] = []
    for stream in signals:
        own, stamps, name = _channels(stream), stream["time_stamps"], _name(path, stream)
        line = _timeline(name, stream, own, given)
        if line is None and stream is main:
            raise given.rate_needed(name, "declares no rate, and its timestamps show none", True)
        if line is None:
            warnings += [f"{name} is left out, because it has no rate."] * bool(len(stamps))
            continue
        warnings += line.warnings
        # The EEG's first sample is time zero.
        runs = line.runs_from(float(stamps[0] - main["time_stamps"][0])) if len(stamps) else None
        channels += [replace(channel, rate_hz=line.rate_hz, runs=runs) for channel in own]
        if stream is main:
            onsets = _onsets_s(np.array([stamp for stamp, _ in events]), stamps, line)
            markers += [Marker(at, label) for at, (_, label) in zip(onsets, events, strict=True)]
    for channel in channels:
        if channel.kind == "trigger":
            markers += trigger_markers(str(path), channel)
    return Recording(str(path), "XDF", tuple(channels), tuple(markers), tuple(warnings))


def read(path: Path, given: Given) -> Recording:
    with CheckedFile(path) as file, guarded("pyxdf", damaged(path)) as complaints:
        file.check()
        streams, header = pyxdf.load_xdf(file, dejitter_timestamps=False)
        cut = [f"{path} is cut off or damaged in places. What is whole was read."]
        recording = _recording(path, streams, given, cut if complaints else [])
    with suppress(ValueError):  # LabRecorder notes when it began to record
        return replace(recording, start=datetime.fromisoformat(_text(header, "info", "datetime")))
    return recording
