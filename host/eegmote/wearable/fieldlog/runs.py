"""Puts log files together into runs. A run lasts from one start of the device to the next."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegmote.support.errors import EegmoteError, warn
from eegmote.wearable.fieldlog.records import DamagedHeader, Part, parse
from eegmote_device.log import format as fmt
from eegmote_device.samples import LOST

_ENDINGS = {fmt.CLOSED: "stopped", fmt.FULL: "disk full"}
_DECISION = struct.Struct("<" + fmt.DECISION_LAYOUT[2:])


class Decision(NamedTuple):
    seq: int
    t: float
    state: str | None
    best: str | None
    confidence: float
    quality: str


class Event(NamedTuple):
    t: float
    text: str


@dataclass
class Run:
    """`ending` is "stopped", "disk full", or "cut" by a loss of power, a reset or a crash."""

    header: dict[str, Any]
    files: list[Path] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list, repr=False)
    events: list[Event] = field(default_factory=list)
    ending: str = "cut"
    damaged_bytes: int = 0
    _blocks: list[tuple[int, memoryview]] = field(default_factory=list, repr=False)

    @property
    def name(self) -> str:
        return f"{self.header['run']:05d}-{self.header['id']}"

    @property
    def started(self) -> datetime | None:
        """None if the device's clock was not set."""
        try:
            return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=self.header["started"])
        except (TypeError, OverflowError):
            return None

    @property
    def frames(self) -> range:
        """The frames from the first raw sample that was kept to the last; empty without any."""
        size = 3 * len(self.header["channels"])
        return range(
            min((first for first, _ in self._blocks), default=0),
            max((first + len(data) // size for first, data in self._blocks), default=0),
        )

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
        for tag, payload in part.records:
            try:
                self._add_record(part.header, tag, payload)
            except (IndexError, KeyError, ValueError, struct.error):  # whole, but senseless
                self.damaged_bytes += len(payload)

    def _add_record(self, header: dict[str, Any], tag: int, payload: memoryview) -> None:
        if tag == fmt.END:
            self.ending = _ENDINGS[payload[0]]
        elif tag == fmt.DECISION:
            self.decisions.append(_decision(header, payload))
        else:
            frame = header["first_frame"] + struct.unpack_from("<I", payload)[0]
            if tag == fmt.EVENT:
                text = bytes(payload[4:]).decode(errors="replace")
                self.events.append(Event(frame / header["rate_hz"], text))
            elif (len(payload) - 4) % (3 * len(self.header["channels"])):
                raise ValueError("no whole number of frames")
            else:
                self._blocks.append((frame, payload[4:]))


def _decision(header: dict[str, Any], payload: memoryview) -> Decision:
    number, state, best, packed = _DECISION.unpack(payload)
    seq = header["first_seq"] + number
    milliseconds = (header["window"] + seq * header["hop"]) * 1000 // header["rate_hz"]
    return Decision(
        seq,
        milliseconds / 1000,
        None if state == fmt.NO_CLASS else header["classes"][state],
        None if best == fmt.NO_CLASS else header["classes"][best],
        (packed & 0x3FF) / 1000,
        header["qualities"][packed >> 10],
    )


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


def assemble(files: Iterable[Path]) -> list[Run]:
    """The runs in `files`, oldest first. A file that can't be read costs a warning."""
    parts: dict[tuple[int, str, int], tuple[Path, Part]] = {}
    for path in files:
        content = path.read_bytes()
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
    return list(runs.values())


def read(path: Path | str) -> list[Run]:
    """The runs in a log file or a folder of them, oldest first."""
    path = Path(path)
    if path.is_file():
        parse(path.read_bytes(), str(path))  # one file that was asked for by name must be good
    runs = assemble(log_files(path))
    if not runs:
        raise EegmoteError(f"{path} holds no field log. Fetch one with `eegmote pull`.")
    return runs
