"""A day's decisions, from a device's field log or from decisions saved as JSON Lines or CSV."""

import json
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from eegmote.support import text
from eegmote.support.errors import EegmoteError, warn
from eegmote.wearable import fieldlog
from eegmote.wearable.fieldlog import Decision, Event, Mark
from eegmote.wearable.fieldlog.clock import Clock, of_arrivals
from eegmote_device.log import format as log_format

_LONGEST_S = 1e9
_SLIP_S = 60  # by which the clock may outrun the signal within one run
_CSV_VERSION = 1
_UNLABELLED = "mark"


@dataclass(frozen=True)
class Stretch:
    """From one start of the device to the next. Saved decisions leave most of this unknown."""

    decisions: list[Decision]
    hop_s: float
    classes: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    clock: Clock | None = None
    reset: str | None = None
    ending: str | None = None
    model: int | None = None  # its checksum
    number: int = 1
    name: str | None = None  # as in the names of the files that `pull` writes
    summarised: bool = False  # the order of the decisions within a period is then unknown
    simulated: bool = False

    @property
    def started(self) -> datetime | None:
        return self.clock.at(0) if self.clock else None

    @property
    def seconds(self) -> float:
        return len(self.decisions) * self.hop_s


def read_stretches(path: Path) -> list[Stretch]:
    stretches = list(_logged(path) if _is_field_log(path) else _saved(path))
    if not any(stretch.decisions for stretch in stretches):
        raise EegmoteError(
            f"{path} holds no decisions. Give a log that `pull` fetched, or a file that "
            "`monitor`, `predict` or the phone page saved."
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
            run.each_decision(),
            header["hop"] / header["rate_hz"],
            header["classes"],
            run.events,
            run.marks,
            run.clock,
            header["info"].get("reset"),
            run.ending,
            header["model"],
            header["run"],
            run.name,
            summarised=run.decision_count > len(run.decisions),
            simulated=run.simulated,
        )


@dataclass
class _Saved:
    """A run that is being read from a saved file. `arrivals` pairs a `t` with its time of day."""

    stretch: Stretch = field(default_factory=lambda: Stretch([], 0))
    arrivals: list[tuple[float, datetime]] = field(default_factory=list)
    model: int | None = None

    def t_of(self, time: datetime | None) -> float | None:
        if not time or not self.arrivals:
            return None
        t, then = self.arrivals[-1]
        return t + (time - then).total_seconds()

    def goes_on(self, decision: Decision, time: datetime | None, model: int | None) -> bool:
        last = self.stretch.decisions[-1]
        slipped = (self.t_of(time) or 0) - decision.t > _SLIP_S
        changed = None not in (model, self.model) and model != self.model
        return not slipped and not changed and last.seq < decision.seq and last.t < decision.t

    def note(self, found: dict[str, Any]) -> None:
        """A mark made while the device was out of reach is placed by its time of day."""
        t = self.stretch.decisions[-1].t
        if "notice" in found:
            self.stretch.events.append(Event(t, found["notice"]))
            return
        own, by_clock = _amount(found.get("t")), self.t_of(_time(found))
        if by_clock is not None and (own is None or abs(own - by_clock) > _SLIP_S):
            t = max(by_clock, 0)
        elif own is not None and own > t - _SLIP_S:
            t = own
        label = None if found["mark"] == _UNLABELLED else found["mark"]
        self.stretch.marks.append(Mark(t, label, 0))


def _saved(path: Path) -> Iterator[Stretch]:
    lines = text.read_text(path).split("\n")
    is_json = any(line.lstrip().startswith("{") for line in lines[:5])
    runs: list[_Saved] = []
    notes: list[dict[str, Any]] = []
    damaged = 0
    for found in _json_records(lines) if is_json else _csv_records(path):
        if runs and ("mark" in found or ("notice" in found and found["t"] is not None)):
            runs[-1].note(found)
        elif "mark" in found or "notice" in found:  # it may be about the run that is to come
            notes.append(found)
        elif (decision := _decision(found)) is None:
            damaged += 1
        else:
            time, model = _time(found), _checksum(found.get("model"))
            if not runs or not runs[-1].goes_on(decision, time, model):
                runs.append(_Saved())
            runs[-1].stretch.decisions.append(decision)
            runs[-1].arrivals += [(decision.t, time)] if time else []
            runs[-1].model = runs[-1].model if model is None else model
            for note in notes:
                runs[-1].note(note)
            notes = []
    for note in notes if runs else ():
        runs[-1].note(note)
    if damaged and runs:
        warn(f"{damaged} of the lines in {path} held no decision, and were left out.")
    pairs = (pair for run in runs for pair in pairwise(run.stretch.decisions))
    usual_s = _hop_s(pairs) or 1.0
    for number, run in enumerate(runs, 1):
        decisions = run.stretch.decisions
        yield replace(
            run.stretch,
            hop_s=_hop_s(pairwise(decisions)) or usual_s,
            classes=sorted({each.state for each in decisions if each.state is not None}),
            clock=of_arrivals(*zip(*run.arrivals, strict=True)) if run.arrivals else None,
            model=run.model,
            number=number,
        )


def _hop_s(pairs: Iterator[tuple[Decision, Decision]]) -> float:
    return statistics.median([(b.t - a.t) / (b.seq - a.seq) for a, b in pairs] or [0.0])


def _time(found: dict[str, Any]) -> datetime | None:
    """When a line arrived, if that was saved with its zone."""
    try:
        moment = datetime.fromisoformat(str(found.get("time")))
    except ValueError:
        return None
    return moment if moment.tzinfo else None


def _checksum(given: object) -> int | None:
    """A spreadsheet may have grouped its digits, or given it decimals."""
    digits = re.sub(r"[.,]00?$|[.,\s]", "", str(given))
    return int(digits) if re.fullmatch("[0-9]{1,10}", digits) else None


def _amount(given: Any) -> float | None:
    return given if type(given) in (int, float) and 0 <= given < _LONGEST_S else None


def _json_records(lines: list[str]) -> Iterator[dict[str, Any]]:
    for line in filter(str.strip, lines):
        try:
            found = json.loads(line)
        except (ValueError, RecursionError):
            found = {}
        if not isinstance(found, dict):
            yield {}
        elif found.get("type", "decision") == "decision":
            yield {key: value for key, value in found.items() if key not in ("mark", "notice")}
        elif found["type"] in ("mark", "notice"):
            words = str(found.get("label") or found.get("text") or found["type"])
            yield {found["type"]: words, "t": found.get("t"), "time": found.get("time")}


def _csv_records(path: Path) -> Iterator[dict[str, Any]]:
    if path.stem.endswith("-summaries"):
        raise EegmoteError(f"{path} holds summaries. Give the folder that `pull` wrote instead.")
    for row in text.read_table(path, required=("seq", "t", "state", "quality")).rows:
        if (text.number(row["format_version"]) or 0) > _CSV_VERSION:
            raise EegmoteError(f"{path} was written by a newer eegmote. Upgrade eegmote.")
        if not row["seq"] and (row["mark"] or row["notice"]):
            kind = "mark" if row["mark"] else "notice"
            yield {kind: row[kind], "t": row.number("t"), "time": row["time"]}
            continue
        words = {name: row[name] or None for name in ("state", "quality", "time", "model")}
        without = [name.strip() for name in row["without"].split("+") if name.strip()]
        numbers = {name: row.number(name) for name in ("seq", "t", "confidence")}
        yield words | numbers | {"without": without}


def _decision(found: dict[str, Any]) -> Decision | None:
    seq, t = _amount(found.get("seq")), _amount(found.get("t"))
    confidence = _amount(found.get("confidence") or 0)
    state, quality, without = found.get("state"), found.get("quality"), found.get("without")
    if seq is None or t is None or confidence is None:
        return None
    if not isinstance(quality, str) or not isinstance(state, str | None):
        return None
    names = list(map(str, without)) if isinstance(without, list) else []
    quality = text.heading_key(quality) or "?"
    return Decision(int(seq), t, state, None, min(confidence, 1), quality, without=names)
