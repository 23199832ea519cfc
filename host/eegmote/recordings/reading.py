"""Opening a recording: choosing its format, and settling what every format has in common."""

import os
import re
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmote.recordings import arrays, formats, limits, names, units
from eegmote.recordings.cache import remembered
from eegmote.recordings.formats import Given
from eegmote.recordings.recording import Marker, Recording
from eegmote.recordings.sidecars import sidecar_states, with_sidecars
from eegmote.support.errors import EegmoteError, warn

_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def read(
    source: object,
    rate_hz: float | None = None,
    unit: str | None = None,
    channel_names: Sequence[str] | None = None,
) -> Recording:
    """Open a file, an MNE `Raw`, or an array of shape (samples, channels).

    `rate_hz` and `unit` fill in what the source doesn't state. `channel_names` names an array's
    channels. A file is parsed once, however often it is opened, for as long as it doesn't change.
    """
    limits.check_rate(rate_hz)
    given = Given(rate_hz and float(rate_hz), units.checked_unit(unit) if unit else None)
    if isinstance(source, Recording):
        return source if given == Given() else _settled(source, given)
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        head, status = formats.head_of(path), path.stat()
        limits.check(path, "bytes", status.st_size, limits.MAX_FILE_BYTES)
        state = (os.path.abspath(path), status.st_size, status.st_ctime_ns, status.st_mtime_ns)
        key = (path, given, *state, zlib.crc32(head), sidecar_states(path))
        recording = remembered(key, lambda: _read_file(path, head, given))
    else:
        recording = _settled(arrays.read(source, given, channel_names), given)
    for message in recording.warnings:
        warn(message)
    return recording


def _read_file(path: Path, head: bytes, given: Given) -> Recording:
    with np.errstate(all="ignore"):  # absurd numbers in a damaged file become NaN, and so gaps
        recording = formats.read_with(formats.module_for(path, head), path, given)
        return _settled(with_sidecars(path, recording), given)


def _check_size(recording: Recording) -> None:
    name = recording.name
    if not any(channel.samples for channel in recording.channels):
        raise EegmoteError(f"{name} has a header but no samples. Record or export it again.")
    limits.check(name, "channels", len(recording.channels), limits.MAX_CHANNELS)
    limits.check(name, "markers", len(recording.markers), limits.MAX_MARKERS)
    for channel in recording.channels:
        if not limits.MIN_RATE_HZ <= channel.rate_hz <= limits.MAX_RATE_HZ:
            raise EegmoteError(
                f"{name} gives {channel.name} an impossible rate of {channel.rate_hz:g} Hz. "
                "Export it again."
            )
        gaps_s = (channel.length - channel.samples) / channel.rate_hz
        limits.check(name, "seconds of gaps", gaps_s, limits.MAX_GAPS_S)
    limits.check(name, "seconds", recording.duration_s, limits.MAX_DURATION_S)


def _printable(words: str) -> str:
    """`words` on one line, without the control codes that a terminal would act on."""
    return " ".join(_CONTROL.sub(" ", words).split())


def _label(words: str) -> str:
    """As `_printable`, but a code such as BrainVision's `S  1` keeps its padding."""
    return words if re.fullmatch(r"[A-Z] +\d+", words) else _printable(words)


def _settled(recording: Recording, given: Given) -> Recording:
    """Give every channel a name of its own, a kind and, if the user has said, a unit."""
    _check_size(recording)
    found, warnings = recording.channels, list(recording.warnings)
    labels = [_printable(c.name) or f"ch{number}" for number, c in enumerate(found, 1)]
    stated = [units.tidy_unit(_printable(channel.unit or "")) for channel in found]
    unique = names.kept_apart(labels)
    channels = []
    for channel, name, unit, kind in zip(
        found, unique, stated, names.kinds(labels, stated), strict=True
    ):
        kind = channel.kind or kind
        electrode = kind in ("eeg", "reference") and units.microvolts_in(unit) is None
        if electrode:
            unit = given.unit
        elif not units.is_legible(unit) and names.named_kind(name) in (None, "ecg", "eog", "emg"):
            unit = given.unit or unit
        channels.append(replace(channel, name=name, unit=unit, kind=kind))

    eeg = [channel for channel in channels if channel.eeg]
    if renamed := [
        c.name for c, old in zip(channels, labels, strict=True) if c.eeg and c.name != old
    ]:
        warnings.append(
            f"{recording.name} has channels that share a name. The later ones are called "
            f"{', '.join(renamed)}."
        )
    if eeg and given.rate_hz and all(abs(c.rate_hz / given.rate_hz - 1) > 0.02 for c in eeg):
        warnings.append(
            f"{recording.name} states its own rate, {eeg[0].rate_hz:g} Hz, so the "
            f"{given.rate_hz:g} Hz that was given is not used."
        )
    if eeg and given.unit and all(units.checked_unit(c.unit or "") != given.unit for c in eeg):
        warnings.append(
            f"{recording.name} states its own unit, {eeg[0].unit}, so the {given.unit} that was "
            "given is not used."
        )
    recording = replace(recording, channels=tuple(channels), warnings=tuple(warnings))
    return _with_markers(recording, recording.markers)


def _with_markers(recording: Recording, markers: Sequence[Marker]) -> Recording:
    labels = {label: _label(label) for label in {marker.label for marker in markers}}
    tidy = [Marker(onset_s, labels[label], duration_s) for onset_s, label, duration_s in markers]
    return replace(recording, markers=tuple(sorted(tidy, key=lambda marker: marker.onset_s)))
