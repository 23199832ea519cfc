"""Puts log files together into runs. A run lasts from one start of the device to the next."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegmote.support.errors import EegmoteError, warn
from eegmote.wearable.fieldlog import clock as clocks
from eegmote.wearable.fieldlog import decisions as packing
from eegmote.wearable.fieldlog.clock import Clock, Reading
from eegmote.wearable.fieldlog.decisions import Batch, Decision, Summary
from eegmote.wearable.fieldlog.records import DECISION, DamagedHeader, Part, parse
from eegmote_device.log import format as fmt
from eegmote_device.samples import LOST

ENDING_WORDS = {
    "stopped": "stopped",
    "disk full": "disk full",
    "low battery": "low battery",
    "cut": "power off or reset",
}

_ENDINGS = {fmt.CLOSED: "stopped", fmt.FULL: "disk full", fmt.LOW_BATTERY: "low battery"}
_SAME_STRETCH_S = 10  # a hole this short in the raw samples is a gap, and no new stretch


class Event(NamedTuple):
    t: float
    text: str


class Mark(NamedTuple):
    """`seconds` of raw samples were asked for from `t` on."""

    t: float
    label: str | None
    seconds: float

    @property
    def text(self) -> str:
        return f"Marked: {self.label}" if self.label else "Marked."


@dataclass
class Run:
    """`ending` is "stopped", "disk full", "low battery", or "cut" by a power loss or a reset.

    A run has `decisions`, or with the setting summary_s has `summaries`.
    """

    header: dict[str, Any]
    files: list[Path] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list, repr=False)
    events: list[Event] = field(default_factory=list)
    ending: str = "cut"
    damaged_bytes: int = 0
    _blocks: list[tuple[int, memoryview]] = field(default_factory=list, repr=False)
    marks: list[Mark] = field(default_factory=list)
    _counted: list[tuple[Decision, int]] = field(default_factory=list, repr=False)
    _readings: list[Reading] = field(default_factory=list, repr=False)

    @property
    def name(self) -> str:
        return f"{self.header['run']:05d}-{self.header['id']}"

    @property
    def simulated(self) -> bool:
        """Whether the signal came from the simulated wearer."""
        return self.header["info"].get("simulated") is True

    @cached_property
    def clock(self) -> Clock | None:
        """None if the device's clock was not set, and no host told it the time."""
        header = self.header
        started = header["started"] and header["started"] + header.get("started_ms", 0) / 1000
        return clocks.of_run(Reading(0.0, header.get("ticks_ms", 0), started), self._readings)

    @property
    def started(self) -> datetime | None:
        """The time of the first sample, in UTC, if it is known."""
        return self.clock.at(0).astimezone(UTC) if self.clock else None

    def time(self, t: float) -> datetime | None:
        """The time of day at `t`, corrected for the converter's drift, if it is known."""
        return self.clock.at(t) if self.clock else None

    @property
    def summaries(self) -> list[Summary]:
        return [packing.summary(self.header, *entry) for entry in self._counted]

    @property
    def decision_count(self) -> int:
        return len(self.decisions) + sum(count for _, count in self._counted)

    def each_decision(self) -> list[Decision]:
        """`decisions`, or as many made from the summaries, grouped by state within a period."""
        return self.decisions or [
            Decision(seq, packing.time_of(self.header, seq), *first[2:], without=first.without)
            for first, count in self._counted
            for seq in range(first.seq, first.seq + count)
        ]

    @property
    def frames(self) -> range:
        """The frames from the first raw sample that was kept to the last; empty without any."""
        stretches = self.stretches
        return range(stretches[0].start, stretches[-1].stop) if stretches else range(0)

    @property
    def stretches(self) -> list[range]:
        """The frames of each stretch of raw samples, such as a mark keeps."""
        size = 3 * len(self.header["channels"])
        found: list[range] = []
        for first, stop in sorted((at, at + len(data) // size) for at, data in self._blocks):
            if found and first - found[-1].stop <= _SAME_STRETCH_S * self.header["rate_hz"]:
                found[-1] = range(found[-1].start, max(stop, found[-1].stop))
            elif first < stop:
                found.append(range(first, stop))
        return found

    def counts(self, frames: range | None = None) -> np.ndarray:
        """The raw samples as int32 (frames, channels), with LOST wherever the log has none."""
        frames = self.frames if frames is None else frames
        width = len(self.header["channels"])
        out = np.full((len(frames), width), LOST, np.int32)
        for first, data in self._blocks:
            low, high = max(first, frames.start), min(first + len(data) // 3 // width, frames.stop)
            if low < high:
                words = np.zeros((len(data) // 3, 4), np.uint8)
                words[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
                block = (words.view("<i4") >> 8).reshape(-1, width)
                out[low - frames.start : high - frames.start] = block[low - first : high - first]
        return out

    def _add(self, part: Part) -> None:
        self.ending = "cut"
        self.damaged_bytes += part.damaged
        batches: list[Batch] = []
        for tag, payload in part.records:
            try:
                if tag == fmt.BATCH:
                    batches.append(packing.batch(part.header, payload))
                else:
                    self._add_record(part.header, tag, payload)
            except (IndexError, KeyError, ValueError, struct.error):  # whole, but senseless
                self.damaged_bytes += len(payload)
        stop_seq = 0  # a journal repeats earlier versions of a batch: the fullest stands
        for batch in sorted(batches, key=lambda each: (each.first_seq, -each.stop_seq)):
            if batch.first_seq >= stop_seq:
                stop_seq = batch.stop_seq
                self._add_batch(part.header, batch)

    def _add_batch(self, header: dict[str, Any], batch: Batch) -> None:
        self._readings.append(Reading(packing.time_of(header, batch.stop_seq - 1), batch.ticks_ms))
        if header["span"] == 1:
            self.decisions += [decision for decision, _ in batch.entries]
        else:
            self._counted += batch.entries

    def _add_record(self, header: dict[str, Any], tag: int, payload: memoryview) -> None:
        if tag == fmt.END:
            self.ending = _ENDINGS[payload[0]]
            return
        if tag == DECISION:
            self.decisions.append(packing.single(header, payload))
            return
        frame = header["first_frame"] + struct.unpack_from("<I", payload)[0]
        t, rest = frame / header["rate_hz"], payload[4:]
        if tag == fmt.EVENT:
            self.events.append(Event(t, bytes(rest).decode(errors="replace")))
        elif tag == fmt.MARK:
            seconds = struct.unpack_from("<I", rest)[0] / header["rate_hz"]
            self.marks.append(Mark(t, bytes(rest[4:]).decode(errors="replace") or None, seconds))
        elif tag == fmt.TIME:
            ticks_ms, unix_ms, minutes = struct.unpack("<IQh", rest)
            zone = timezone(timedelta(minutes=minutes)) if abs(minutes) < 24 * 60 else None
            self._readings.append(Reading(t, ticks_ms, unix_ms / 1000, zone))
        elif len(rest) % (3 * len(self.header["channels"])):
            raise ValueError("no whole number of frames")
        else:
            self._blocks.append((frame, rest))


def log_files(path: Path) -> list[Path]:
    """`path` if it is a file; else the log files in it, or in its `logs` folder as on a card."""
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise EegmoteError(f"There is no {path}. Give a log file, or a folder of them.")
    for folder in (path, path / "logs"):
        found = [each for each in folder.glob("[!.]*") if each.suffix.lower() == fmt.SUFFIX]
        if found:
            return sorted(found)
    return []


def journal_of(path: Path) -> Path:
    """Where the newest decisions of a log file are, if its run was cut off or is still going."""
    return path.parent / fmt.RECENT / path.name


def _content(path: Path) -> bytes:
    try:  # first, since a running device moves decisions from the journal to the file
        journal = fmt.JOURNAL + journal_of(path).read_bytes()
    except OSError:
        journal = b""
    content = path.read_bytes()
    return content and content + journal


def assemble(files: Iterable[Path]) -> list[Run]:
    """The runs in `files`, oldest first. A file that can't be read costs a warning."""
    parts: dict[tuple[int, str, int], tuple[Path, Part]] = {}
    for path in files:
        content = _content(path)
        try:
            part = parse(content, str(path))
        except DamagedHeader as error:
            if content:  # else the power went before the first commit
                warn(f"{error} It was left out.")
            continue
        key = part.header["run"], part.header["id"], part.header["part"]
        if key not in parts or len(part.records) > len(parts[key][1].records):
            parts[key] = path, part
    runs: dict[tuple[int, str], Run] = {}
    for key, (path, part) in sorted(parts.items()):
        run = runs.setdefault(key[:2], Run(part.header))
        run.files.append(path)
        run._add(part)
    for run in runs.values():
        if run.damaged_bytes:
            warn(f"Run {run.name} has {run.damaged_bytes} damaged bytes. The rest was read.")
    return _oldest_first(list(runs.values()))


def _oldest_first(runs: list[Run]) -> list[Run]:
    """Numbers start again on an emptied device.

    Where they repeat, runs go by when they were fetched, and those that are dated by their dates.
    """
    if len({run.header["run"] for run in runs}) == len(runs):
        return runs
    runs = sorted(runs, key=lambda run: run.files[0].stat().st_mtime_ns)
    dated = iter(sorted((run for run in runs if run.clock), key=lambda run: str(run.started)))
    return [next(dated) if run.clock else run for run in runs]


def read(path: Path | str) -> list[Run]:
    """The runs in a log file or a folder of them, oldest first."""
    path = Path(path)
    if path.is_file():
        parse(path.read_bytes(), str(path))  # one file that was asked for by name must be good
    runs = assemble(log_files(path))
    if not runs:
        raise EegmoteError(f"{path} holds no field log. Fetch one with `eegmote pull`.")
    return runs
