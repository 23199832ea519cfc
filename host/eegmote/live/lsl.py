"""Publishing to Lab Streaming Layer: the states, the marks and, if it is streamed, the signal."""

import hashlib
import math
import secrets
import socket
import uuid
from typing import Any, Self

import numpy as np

from eegmote.live.timing import DeviceClock
from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import Connected, Decision, Event, Mark, Reply, Restarted, Samples
from eegmote.wearable.link.identity import Identity
from eegmote.wearable.link.views import printable

_STATE_CHANNELS = ("state", "best", "confidence", "quality", "seq", "t", "without")
_UNNAMED_DECISIONS = 2  # after which a device is taken never to say who it is
_LONGEST_FILL_S = 60


class LslView:
    """Publishes one device, reached through `source`. Samples carry the time they were taken.

    When a stream ends, liblsl attaches its recorders to any other with the same `source_id`. So
    that names the computer, the connection and the device, and the streams wait until it is known.
    """

    def __init__(self, source: str) -> None:
        try:
            import pylsl
        except ImportError:
            raise EegmoteError("--lsl needs pylsl. Run: pip install pylsl") from None
        except (RuntimeError, OSError):
            raise EegmoteError(
                "pylsl can't load liblsl. Install that, and set PYLSL_LIB to its path."
            ) from None
        self._lsl = pylsl
        self._source = source
        self._nameless = secrets.token_hex(8)  # such a device is never mistaken for an earlier one
        self._source_id = self._published = ""  # the first is empty while the device is in doubt
        self._identity: Identity | None = None
        self._outlets: dict[str, Any] = {}
        self._unnamed_decisions = 0
        self._clock = DeviceClock()
        self._next_frame: int | None = None
        self._stamped = -math.inf  # the latest sample's time

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._outlets.clear()

    def show(self, event: Event) -> None:
        now = self._lsl.local_clock()
        match event:
            case Connected(where):
                self._source = where
                self._doubt()
            case Restarted():
                self._clock, self._next_frame = DeviceClock(), None
                self._doubt()
            case Reply(to="identify", members=members) if "error" not in members:
                self._identify(Identity.of(members), members.get("id"))
            case Decision():
                self._clock.heard(event.t, now)
                self._push_decision(event)
            case Mark(text, t, from_device) if self._outlets:
                at = self._clock(t) if from_device and t is not None else None
                self._outlets["marks"].push_sample([printable(text)], at or now)
            case Samples(frame, counts) if self._identity and self._source_id:
                if counts.shape[1] == len(self._identity.channels):
                    self._clock.heard((frame + len(counts)) / self._identity.rate_hz, now)
                    self._push_signal(event, self._identity)

    def _doubt(self) -> None:
        """Another board may have been plugged in, so nothing is published until it says."""
        self._source_id, self._unnamed_decisions = "", 0

    def _identify(self, identity: Identity | None, device_id: object) -> None:
        whose = (socket.gethostname(), uuid.getnode(), self._source, device_id or self._nameless)
        self._source_id = hashlib.sha256(ascii(whose).encode()).hexdigest()[:16]
        if identity != self._identity:
            self._outlets.pop("eeg", None)
        self._identity = identity
        if self._source_id != self._published:
            self._published = self._source_id
            self._outlets.clear()
            self._open("states", "Decisions", _STATE_CHANNELS)
            self._open("marks", "Markers", ("mark",))

    def _push_decision(self, decision: Decision) -> None:
        if not self._source_id:
            self._unnamed_decisions += 1
            if self._unnamed_decisions <= _UNNAMED_DECISIONS:
                return
            self._identify(None, None)
        values = [getattr(decision, name) for name in _STATE_CHANNELS[:-1]]
        values.append("+".join(decision.without))
        words = ["" if value is None else printable(value) for value in values]
        self._outlets["states"].push_sample(words, self._clock(decision.t))

    def _push_signal(self, samples: Samples, identity: Identity) -> None:
        """Frames that the link dropped are sent as NaN, since many readers count samples."""
        if "eeg" not in self._outlets:
            self._open("eeg", "EEG", identity.channels, identity.rate_hz)
            self._next_frame = None
        missed = 0 if self._next_frame is None else samples.frame - self._next_frame
        missed = missed if 0 < missed <= _LONGEST_FILL_S * identity.rate_hz else 0
        self._next_frame = samples.frame + len(samples.counts)
        rows = np.pad(samples.microvolts(), ((missed, 0), (0, 0)), constant_values=np.nan)
        for frame, row in enumerate(rows.tolist(), samples.frame - missed):
            taken = self._clock(frame / identity.rate_hz) or 0
            self._stamped = max(taken, self._stamped + 1e-6)  # the clock's fit may step back
            self._outlets["eeg"].push_sample(row, self._stamped, frame + 1 == self._next_frame)

    def _open(self, name: str, kind: str, labels: tuple[str, ...], rate_hz: int = 0) -> None:
        form = "float32" if rate_hz else "string"
        source_id = f"eegmote-{name}@{self._source_id}"
        info = self._lsl.StreamInfo(f"eegmote-{name}", kind, len(labels), rate_hz, form, source_id)
        channels = info.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel")
            channel.append_child_value("label", printable(label))
            if rate_hz:
                channel.append_child_value("unit", "microvolts")
                channel.append_child_value("type", "EEG")
        try:
            self._outlets[name] = self._lsl.StreamOutlet(info)
        except RuntimeError:
            raise EegmoteError(
                "LSL could not open a stream. Check the network, and its lsl_api.cfg."
            ) from None
