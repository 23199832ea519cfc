"""Opening a recording: choosing its format, and settling what every format has in common."""

import importlib
import os
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from eegmote.errors import EegmoteError, warn
from eegmote.recordings import arrays, limits, names, units
from eegmote.recordings.formats import FORMATS, Given
from eegmote.recordings.recording import Recording
from eegmote.text.decoding import open_binary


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
    if rate_hz is not None and not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        raise EegmoteError(
            f"A rate of {rate_hz:g} Hz is impossible. Give the number of samples a second, "
            "such as 250."
        )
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
        recording = _read_file(path, _module_for(path, head), given, (*state, zlib.crc32(head)))
    else:
        recording = _settled(arrays.read(source, given, channel_names), given)
    for message in recording.warnings:
        warn(message)
    return recording


def _module_for(path: Path, head: bytes) -> str:
    marked = [entry for entry in FORMATS if head.startswith(entry.starts)]
    named = [entry for entry in FORMATS if path.suffix.casefold() in entry.suffixes]
    return [*marked, *named, FORMATS[-1]][0].module


@lru_cache(maxsize=96)
def _read_file(path: Path, module: str, given: Given, state: tuple) -> Recording:
    """`state` is here to make a changed file miss the cache."""
    reader = importlib.import_module(f"eegmote.recordings.formats.{module}")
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
    return " ".join("".join(c if c.isprintable() else " " for c in words).split())


def _settled(recording: Recording, given: Given) -> Recording:
    """Give every channel a name of its own, a kind and, if the user has said, a unit."""
    _check_size(recording)
    found, warnings = recording.channels, list(recording.warnings)
    labels = [_printable(c.name) or f"ch{number}" for number, c in enumerate(found, 1)]
    stated = [units.tidy_unit(_printable(channel.unit or "")) for channel in found]
    unique = names.kept_apart(labels)
    if renamed := [new for new, old in zip(unique, labels, strict=True) if new != old]:
        warnings.append(
            f"{recording.name} has channels that share a name. The later ones are called "
            f"{', '.join(renamed)}."
        )
    channels = []
    for channel, name, unit, kind in zip(
        found, unique, stated, names.kinds(labels, stated), strict=True
    ):
        kind = channel.kind or kind
        if kind in ("eeg", "reference") and units.microvolts_in(unit) is None:
            unit = given.unit
        elif unit is None and kind not in ("trigger", "counter", "time", "motion"):
            unit = given.unit
        channels.append(replace(channel, name=name, unit=unit, kind=kind))

    eeg = [channel for channel in channels if channel.eeg]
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
    markers = [marker._replace(label=_printable(marker.label)) for marker in recording.markers]
    markers.sort(key=lambda marker: marker.onset_s)
    return replace(
        recording, channels=tuple(channels), markers=tuple(markers), warnings=tuple(warnings)
    )
