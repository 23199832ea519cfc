"""A device's events, as the parts of the live page."""

import math
import time
from collections import deque
from dataclasses import asdict
from typing import Any, Self

from eegmote.live.feed import Feed
from eegmote.live.scope import Scope
from eegmote.support.faults import FAULT_CURES
from eegmote.wearable.link.events import (
    Connected,
    Decision,
    Disconnected,
    Event,
    Gap,
    Health,
    Mark,
    Notice,
    Quiet,
    Reply,
    Restarted,
    Samples,
    Stopped,
)
from eegmote.wearable.link.identity import Identity
from eegmote.wearable.link.narration import Narrator

_TIMELINE_S = 600
_MOST_DECISIONS = 2400
_NOTES = 50
_LATE_HOPS = 4  # without a decision, after which the last one is no longer shown
_FIGURES = ("load_percent", "lost", "dropped", "uptime_s", "battery_mv")


class PageView:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._health = Health()
        self._narrator = Narrator()
        self._identity: Identity | None = None
        self._scope: Scope | None = None
        self._status: dict[str, Any] = {}
        self._link: dict[str, Any] = {"where": None, "encrypted": False}
        self._decisions: deque[list] = deque(maxlen=_MOST_DECISIONS)
        self._marks: deque[list] = deque(maxlen=_NOTES)
        self._notes: deque[dict[str, Any]] = deque(maxlen=_NOTES)
        self._offset_s = 0.0  # from the device's clock to the timeline's, which never goes back
        self._decided_at = time.monotonic()
        self._now: dict[str, Any] = {"kind": "waiting"}

    def __enter__(self) -> Self:
        self._feed.set(mode="live", now=self._now, cures=FAULT_CURES)
        return self

    def __exit__(self, *_: Any) -> None:
        pass

    def show(self, event: Event) -> None:
        self._health.count(event)
        match event:
            case Samples(counts=counts):
                if (
                    self._scope
                    and self._identity
                    and counts.shape[1] == len(self._identity.channels)
                ):
                    self._scope.add(counts)
                    self._scope.publish(self._feed)
                return
            case Decision():
                self._decide(event)
            case Gap(of="frames", count=count) if self._scope:
                self._scope.skip(count)
            case Restarted() if self._scope:
                self._scope.skip(1 << 30)
            case Reply(to="identify", members=members) if identity := Identity.of(members):
                if identity != self._identity:
                    self._identity = identity
                    self._scope = Scope(identity.channels, identity.rate_hz)
                    self._feed.set(device=asdict(identity))
            case Reply(to="status", members=members):
                self._status = members
                late_s = _LATE_HOPS * max(self._identity.hop_s if self._identity else 1, 1)
                if time.monotonic() - self._decided_at > late_s:
                    self._now = {"kind": "stalled"}
            case Reply(to="time", members=members):
                self._link["clock_set"] = "error" not in members
            case Notice("calibration", text):
                self._feed.set(calibrated={"time": time.time(), "text": text})
            case Stopped():
                self._now, self._status = {"kind": "stopped"}, {}
            case Connected(where, encrypted):
                self._link = {"where": where, "encrypted": encrypted}
                self._now, self._decided_at = {"kind": "waiting"}, time.monotonic()
            case Disconnected():
                self._now, self._status = {"kind": "disconnected"}, {}
            case Quiet(seconds) if self._now["kind"] not in ("disconnected", "failed", "stopped"):
                self._now, self._status = {"kind": "quiet", "seconds": seconds}, {}
            case Notice("failure", text):
                self._now, self._status = {"kind": "failed", "text": text}, {}
            case Mark(text):
                self._marks.append([self._decisions[-1][0] if self._decisions else 0, text])
                self._feed.set(marks=list(self._marks))
        self._note(event)
        self._feed.set(now=self._now, contact=self._contact(), link=self._link_facts())

    def _decide(self, decision: Decision) -> None:
        now = time.monotonic()
        if self._decisions and decision.t + self._offset_s <= self._decisions[-1][0]:
            self._offset_s = self._decisions[-1][0] + max(now - self._decided_at, 1) - decision.t
        self._decided_at = now
        confidence = min(max(decision.confidence or 0, 0), 1)
        usable = decision.quality == "ok"
        state = decision.state if usable else None
        at_s = round(decision.t + self._offset_s, 3)
        self._decisions.append([at_s, state, round(confidence, 2) if usable else None])
        while self._decisions[0][0] < at_s - _TIMELINE_S:
            self._decisions.popleft()
        self._now = {
            "kind": "decision",
            "state": state,
            "best": decision.best,
            "confidence": confidence,
            "quality": decision.quality,
            "without": decision.without,
        }
        self._feed.set(timeline=list(self._decisions))

    def _note(self, event: Event) -> None:
        caveat = self._identity and self._identity.caveat  # which has a place of its own
        if isinstance(event, Notice) and event.about == "model":
            caveat = event.text
        marked = isinstance(event, Mark)
        for text in [event.text] if isinstance(event, Mark) else self._narrator.remarks(event):
            if text != caveat:
                self._notes.appendleft({"time": time.time(), "text": text, "mark": marked})
                self._feed.set(notes=list(self._notes))

    def _contact(self) -> list[list[str | None]]:
        """Each electrode's name and fault, or null where nothing recent is known."""
        known = self._status.get("electrodes")
        known = known if isinstance(known, dict) and self._now["kind"] == "decision" else {}
        names = self._identity.channels if self._identity else known
        return [[name, str(known[name]) if known.get(name) else None] for name in names]

    def _link_facts(self) -> dict[str, Any]:
        figures = {
            name: value
            for name in _FIGURES
            if type(value := self._status.get(name)) is int
            or (type(value) is float and math.isfinite(value))
        }
        calibration = self._status.get("calibration")
        return {
            **self._link,
            **asdict(self._health),
            **figures,
            "battery_low": self._status.get("battery_low") is True,
            "raw": self._status.get("raw") is True,
            "calibration": calibration if isinstance(calibration, str) else None,
        }
