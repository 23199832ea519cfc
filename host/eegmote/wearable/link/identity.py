"""What a device says of its signal, checked before anything is sized by it."""

from dataclasses import dataclass
from typing import Any, Self

_MOST_CHANNELS = 256

SIMULATED_NAME = "simulated wearer"


@dataclass(frozen=True)
class Identity:
    name: str
    channels: tuple[str, ...]
    classes: tuple[str, ...]
    rate_hz: int
    hop_s: float
    caveat: str | None

    @classmethod
    def of(cls, members: dict[str, Any]) -> Self | None:
        """From the reply to `identify`, or None if that makes no sense."""
        match members:
            case {
                "channels": list(channels),
                "classes": list(classes),
                "rate_hz": int(rate_hz),
                "hop": int(hop),
            } if 0 < len(channels) <= _MOST_CHANNELS and 64 <= rate_hz <= 1000 and 0 < hop < 1e6:
                caveat = members.get("caveat")
                return cls(
                    str(members.get("name") or "eegmote"),
                    tuple(map(str, channels)),
                    tuple(map(str, classes)),
                    rate_hz,
                    hop / rate_hz,
                    caveat if isinstance(caveat, str) else None,
                )
        return None
