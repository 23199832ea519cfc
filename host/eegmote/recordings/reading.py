"""Opening a recording: choosing its format, and settling what every format has in common."""

import importlib
import os
import re
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmote.recordings import arrays, limits, names, units
from eegmote.recordings.cache import remembered
from eegmote.recordings.csv_writer import read_markers
from eegmote.recordings.formats import FORMATS, Given
from eegmote.recordings.recording import Marker, Recording
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.text.decoding import open_binary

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
        with open_binary(path) as file:
            head, status = file.read(1 << 16), os.fstat(file.fileno())
        limits.check(path, "bytes", status.st_size, limits.MAX_FILE_BYTES)
        if not head:
            raise EegmoteError(f"{path} is empty. Record or copy it again.")
        state = (os.path.abspath(path), status.st_size, status.st_ctime_ns, status.st_mtime_ns)
        key = (path, given, *state, zlib.crc32(head))
        recording = remembered(key, lambda: _read_file(path, _module_for(path, head), given))
        if beside := read_markers(path):
            recording = _with_markers(recording, [*recording.markers, *beside])
    else:
        recording = _settled(arrays.read(source, given, channel_names), given)
    for message in recording.warnings:
        warn(message)
    return recording


def _module_for(path: Path, head: bytes) -> str:
    if head.startswith(b"\x80") and path.suffix.casefold() in (".dat", ".pkl", ".pickle"):
        raise EegmoteError(
            f"{path} is a Python pickle, which eegmote never opens because it can run code. "
            "For DEAP, download data_preprocessed_matlab instead."
        )
    marked = [entry for entry in FORMATS if entry.start and re.match(entry.start, head)]
    named = [entry for entry in FORMATS if path.suffix.casefold() in entry.suffixes]
    return [*marked, *named, FORMATS[-1]][0].module


def _read_file(path: Path, module: str, given: Given) -> Recording:
    reader = importlib.import_module(f"eegmote.recordings.formats.{module}")
    with np.errstate(all="ignore"):  # absurd numbers in a damaged file become NaN, and so gaps
        return _settled(reader.read(path, given), given)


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
    tidy = [marker._replace(label=_printable(marker.label)) for marker in markers]
    return replace(recording, markers=tuple(sorted(tidy, key=lambda marker: marker.onset_s)))
