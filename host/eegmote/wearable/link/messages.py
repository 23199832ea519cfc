"""Turns lines into events, and notices what is missing between them."""

import base64
import math
import re
from collections.abc import Iterator
from typing import Any

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import (
    Damaged,
    Decision,
    Event,
    Gap,
    Mark,
    Notice,
    Reply,
    Restarted,
    Samples,
)
from eegmote_device.links import lines

LINE_BYTES = 1 << 14

_DECISION_KEYS = ("seq", "t", "state", "best", "confidence", "quality")
_TYPES = ("raw", "notice", "mark", "reply")
_START = re.compile(rb'\{\s*"')
_MOST_STARTS = 16
_TAIL = re.compile(rb"[^{].*\}|\}", re.DOTALL)


def check_protocol(message: dict[str, Any]) -> None:
    version = message.get("protocol")
    if isinstance(version, int) and version > lines.PROTOCOL:
        raise EegmoteError(
            f"The device speaks protocol {version}, and this eegmote only {lines.PROTOCOL}. "
            "Upgrade eegmote."
        )


def _is_count(value: object) -> bool:
    return type(value) is int and 0 <= value < 1 << 63


def _is_number(value: object) -> bool:
    return _is_count(value) or (type(value) is float and math.isfinite(value))


def _decision(message: dict[str, Any]) -> Decision | None:
    if not all(key in message for key in _DECISION_KEYS):
        return None
    seq, t, state, best, confidence, quality = (message[key] for key in _DECISION_KEYS)
    more = {key: value for key, value in message.items() if key not in _DECISION_KEYS}
    sound = (
        _is_count(seq)
        and _is_number(t)
        and isinstance(state, str | None)
        and isinstance(best, str | None)
        and (confidence is None or _is_number(confidence))
        and isinstance(quality, str)
    )
    return Decision(seq, t, state, best, confidence, quality, more) if sound else None


def _samples(message: dict[str, Any]) -> Samples | None:
    import numpy as np

    frame, channels = message.get("frame", -1), message.get("channels", -1)
    try:
        data = base64.b64decode(message.get("data", ""), validate=True)
    except (ValueError, TypeError):
        return None
    if not (_is_count(frame) and _is_count(channels) and channels and data):
        return None
    if len(data) % (3 * channels):
        return None
    words = np.zeros((len(data) // 3, 4), np.uint8)
    words[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
    return Samples(frame, (words.view("<i4") >> 8).astype(np.int32).reshape(-1, channels))


def _event(message: dict[str, Any]) -> Event | None:
    """The event in a message, or None if it is malformed."""
    match message:
        case {"type": "raw"}:
            return _samples(message)
        case {"type": "notice", "about": str(about), "text": str(text)}:
            return Notice(about, text)
        case {"type": "mark", "t": t} if _is_number(t):
            label = message.get("label")
            return Mark(label or "mark", t, True) if isinstance(label, str | None) else None
        case {"type": "reply", "to": str() | None as to, **members}:
            ref = members.pop("ref", None)
            return Reply(to, ref if _is_count(ref) else None, members)
    return _decision(message)


def _for_others(message: dict[str, Any]) -> bool:
    """Our own command echoed back, a greeting, or a kind of message from a later version."""
    kind = message.get("type")
    return "cmd" in message or (isinstance(kind, str) and kind not in _TYPES)


class Parser:
    """Reads a device's lines in order."""

    def __init__(self) -> None:
        self._next_seq: int | None = None
        self._next_frame: int | None = None
        self.rejoin()

    def rejoin(self) -> None:
        """The stream was taken up anew, perhaps in the middle of a line."""
        self._first = True
        self._checksummed = False

    def forget_frames(self) -> None:
        """The raw stream was stopped on purpose, so what it skips is no gap."""
        self._next_frame = None

    def parse(self, line: bytes) -> Iterator[Event]:
        line = line.strip(b" \t\r\0")
        first, self._first = self._first, False
        if not line:
            return
        # Noise, or a line that was cut short, may run straight into a whole one.
        starts = [found.start() for found in _START.finditer(line)][-_MOST_STARTS:]
        for start in starts:
            message = lines.loads(line[start:])
            if message is None:
                continue
            if _for_others(message):
                return
            event = _event(message)
            if event and self._is_intact(line[start:], event):
                if start:
                    yield self._damaged(line[:start])
                yield from self._in_sequence(event)
                return
        if not (first and _TAIL.fullmatch(line)):
            yield self._damaged(line)

    def _is_intact(self, line: bytes, event: Event) -> bool:
        """A checksum is optional, so make sure that this line's was not destroyed."""
        if lines.has_checksum(line):
            self._checksummed = True
        elif self._checksummed:
            from eegmote_device.quality import NAMES

            return isinstance(event, Decision) and event.quality in NAMES and not event.more
        return True

    def _damaged(self, line: bytes) -> Damaged:
        return Damaged(line[:200].decode(errors="replace"))

    def _in_sequence(self, event: Event) -> Iterator[Event]:
        if isinstance(event, Decision):
            expected = self._next_seq
            if expected is not None and event.seq < expected:
                yield Restarted()
                self._next_frame = None
                expected = 0
            if expected is not None and event.seq > expected:
                yield Gap("decisions", expected, event.seq - expected)
            self._next_seq = event.seq + 1
        elif isinstance(event, Samples):
            expected = self._next_frame
            if expected is not None and event.frame < expected:
                yield Restarted()
                self._next_seq = None
            elif expected is not None and event.frame > expected:
                yield Gap("frames", expected, event.frame - expected)
            self._next_frame = event.frame + len(event.counts)
        elif isinstance(event, Reply) and event.to == "identify":
            check_protocol(event.members)
        yield event
