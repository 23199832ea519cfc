"""What happens on a link. A view is anything that is shown these, one after another."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from eegmote_device.samples import COUNT_MIN, COUNT_UV

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Event:
    def as_dict(self) -> dict[str, Any]:
        return {"type": type(self).__name__.lower(), **asdict(self)}


@dataclass(frozen=True)
class Decision(Event):
    seq: int
    t: float
    state: str | None
    best: str | None
    confidence: float | None
    quality: str
    more: dict[str, Any] = field(default_factory=dict)  # the message's other keys

    @property
    def without(self) -> tuple[str, ...]:
        """The electrodes that were left out of this decision."""
        names = self.more.get("without")
        return tuple(map(str, names)) if isinstance(names, list) else ()

    def as_dict(self) -> dict[str, Any]:
        members = asdict(self)
        more = members.pop("more")
        return members | more


@dataclass(frozen=True, eq=False)
class Samples(Event):
    """Raw frames, the first of them number `frame` since the device started."""

    frame: int
    counts: NDArray[np.int32]  # (frames, channels), as in `eegmote_device.samples`

    def microvolts(self) -> NDArray[np.floating]:
        """NaN where a sample was lost, or its electrode was off."""
        values = self.counts * COUNT_UV
        values[self.counts < COUNT_MIN] = math.nan
        return values

    def as_dict(self) -> dict[str, Any]:
        return {"type": "samples", "frame": self.frame, "counts": self.counts.tolist()}


@dataclass(frozen=True)
class Reply(Event):
    """The answer to the command `to`. `members` holds "error" if it was refused."""

    to: str | None
    ref: int | None
    members: dict[str, Any]

    def as_dict(self) -> dict[str, Any]:
        return {"type": "reply", "to": self.to, **self.members}


@dataclass(frozen=True)
class Notice(Event):
    about: str
    text: str


@dataclass(frozen=True)
class Gap(Event):
    """`count` decisions, or raw frames, never arrived, from number `first` on."""

    of: str  # "decisions" or "frames"
    first: int
    count: int


@dataclass(frozen=True)
class Restarted(Event):
    """The device restarted, and counts its decisions and frames from 0 again."""


@dataclass(frozen=True)
class Stopped(Event):
    """The board is at MicroPython's prompt: it was never flashed, or its program has ended."""


@dataclass(frozen=True)
class Damaged(Event):
    """A line that is noise, or fails its checksum or its authentication."""

    text: str


@dataclass(frozen=True)
class Connected(Event):
    where: str
    encrypted: bool = False


@dataclass(frozen=True)
class Disconnected(Event):
    final: bool = False  # it can't come back


@dataclass(frozen=True)
class Quiet(Event):
    """Nothing has come for `seconds`. Repeats each second, so that a view can say so."""

    seconds: int


@dataclass(frozen=True)
class Mark(Event):
    """Someone marked this moment: on the device, at its time `t`, or else on this computer, where
    `t` is that of the latest decision, if there has been one."""

    text: str
    t: float | None = None
    from_device: bool = False


@dataclass
class Health:
    """The tally of a link's events."""

    decisions: int = 0
    missed: int = 0
    frames: int = 0
    missed_frames: int = 0
    damaged: int = 0
    restarts: int = 0
    disconnects: int = 0

    def count(self, event: Event) -> None:
        match event:
            case Decision():
                self.decisions += 1
            case Samples():
                self.frames += len(event.counts)
            case Gap(of="decisions"):
                self.missed += event.count
            case Gap():
                self.missed_frames += event.count
            case Damaged():
                self.damaged += 1
            case Restarted():
                self.restarts += 1
            case Disconnected():
                self.disconnects += 1

    def __str__(self) -> str:
        parts = [f"{self.decisions} decision{'s' * (self.decisions != 1)}"]
        parts += [f"{self.missed} missed", f"{self.damaged} damaged"]
        if self.frames:
            parts += [f"{self.frames} raw samples", f"{self.missed_frames} samples missed"]
        if self.restarts:
            parts += [f"{self.restarts} restart{'s' * (self.restarts != 1)}"]
        return ", ".join(parts)
