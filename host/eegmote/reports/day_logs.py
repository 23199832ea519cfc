"""A day's decisions, from a device's field log or from decisions saved as JSON Lines or CSV."""

import json
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

from eegmote.support import text
from eegmote.support.errors import EegmoteError, warn
from eegmote.wearable import fieldlog
from eegmote.wearable.fieldlog import Decision, Event
from eegmote_device.log import format as log_format

_LONGEST_S = 1e9
_SLIP_S = 60  # by which the clock may outrun the signal within one run
_CSV_VERSION = 1


@dataclass(frozen=True)
class Stretch:
    """From one start of the device to the next. Saved decisions leave most of this unknown."""

    decisions: list[Decision]
    hop_s: float
    classes: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    started: datetime | None = None
    reset: str | None = None
    ending: str | None = None
    model: int | None = None  # its checksum


def read_stretches(path: Path) -> list[Stretch]:
    stretches = list(_logged(path) if _is_field_log(path) else _saved(path))
    if not any(stretch.decisions for stretch in stretches):
        raise EegmoteError(
            f"{path} holds no decisions. Give a log that `pull` fetched, or what "
            "`monitor` or `predict` wrote."
        )
    return stretches


def _is_field_log(path: Path) -> bool:
    if not path.is_file() or path.suffix.lower() == log_format.SUFFIX:
        return True
    with path.open("rb") as file:
        return file.read(len(log_format.MAGIC)) == log_format.MAGIC


def _logged(path: Path) -> Iterator[Stretch]:
    for run in fieldlog.read(path):
        header = run.header
        yield Stretch(
            run.decisions,
            header["hop"] / header["rate_hz"],
            header["classes"],
            run.events,
            run.started,
            header["info"].get("reset"),
            run.ending,
            header["model"],
        )


def _saved(path: Path) -> Iterator[Stretch]:
    lines = text.read_text(path).split("\n")
    is_json = any(line.lstrip().startswith("{") for line in lines[:5])
    runs: list[Stretch] = []
    early: list[str] = []  # events before the first decision
    damaged = 0
    origin: datetime | None = None
    for found in _json_records(lines) if is_json else _csv_records(path):
        if "event" in found and runs:
            runs[-1].events.append(Event(runs[-1].decisions[-1].t, found["event"]))
        elif "event" in found:
            early.append(found["event"])
        elif (decision := _decision(found)) is None:
            damaged += 1
        else:
            before, origin = origin, _origin(found.get("time"), decision.t)
            slipped = before and origin and (origin - before).total_seconds() > _SLIP_S
            last = runs[-1].decisions[-1] if runs else None
            if slipped or not last or last.seq >= decision.seq or last.t >= decision.t:
                events = [] if runs else [Event(decision.t, words) for words in early]
                runs.append(Stretch([], 0, events=events, started=origin))
            runs[-1].decisions.append(decision)
    if damaged and runs:
        warn(f"{damaged} of the lines in {path} held no decision, and were left out.")
    hops = [(b.t - a.t) / (b.seq - a.seq) for run in runs for a, b in pairwise(run.decisions)]
    hop_s = statistics.median(hops or [1.0])
    classes = sorted({d.state for run in runs for d in run.decisions if d.state is not None})
    return (replace(run, hop_s=hop_s, classes=classes) for run in runs)


def _origin(arrival: object, t: float) -> datetime | None:
    """When the device started, if a decision's time of arrival was saved with its zone."""
    try:
        moment = datetime.fromisoformat(str(arrival))
        return moment - timedelta(seconds=t) if moment.tzinfo else None
    except (ValueError, OverflowError):
        return None


def _json_records(lines: list[str]) -> Iterator[dict[str, Any]]:
    for line in filter(str.strip, lines):
        try:
            found = json.loads(line)
        except (ValueError, RecursionError):
            found = {}
        if not isinstance(found, dict):
            yield {}
        elif found.get("type", "decision") == "decision":
            yield {key: value for key, value in found.items() if key != "event"}
        elif found["type"] in ("mark", "notice"):
            yield _event(**{found["type"]: str(found.get("text"))})


def _csv_records(path: Path) -> Iterator[dict[str, Any]]:
    for row in text.read_table(path, required=("seq", "t", "state", "quality")).rows:
        if (text.number(row["format_version"]) or 0) > _CSV_VERSION:
            raise EegmoteError(f"{path} was written by a newer eegmote. Upgrade eegmote.")
        if not row["seq"] and (row["mark"] or row["notice"]):
            yield _event(row["mark"], row["notice"])
            continue
        words = {name: row[name] or None for name in ("state", "best", "quality", "time")}
        yield words | {name: row.number(name) for name in ("seq", "t", "confidence")}


def _event(mark: str = "", notice: str = "") -> dict[str, Any]:
    return {"event": f"Marked: {mark}" if mark else notice}


def _decision(found: dict[str, Any]) -> Decision | None:
    given: list[Any] = [found.get("seq"), found.get("t"), found.get("confidence") or 0]
    state, quality = found.get("state"), found.get("quality")
    numbers = [x for x in given if type(x) in (int, float) and 0 <= x < _LONGEST_S]
    if len(numbers) < 3 or not isinstance(quality, str) or not isinstance(state, str | None):
        return None
    seq, t, confidence = numbers
    return Decision(int(seq), t, state, None, min(confidence, 1), text.heading_key(quality) or "?")
