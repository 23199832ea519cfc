"""What a device says of its signal, checked before anything is sized by it."""

import re
from dataclasses import dataclass
from typing import Any, Self

_MOST_CHANNELS = 256

SIMULATED_NAME = "simulated wearer"


def model_checksum(members: dict[str, Any]) -> str | None:
    model = members.get("model")
    return model if isinstance(model, str) and re.fullmatch("[0-9a-f]{8}", model) else None


def commands_known(members: dict[str, Any]) -> tuple[str, ...]:
    commands = members.get("commands")
    return tuple(map(str, commands)) if isinstance(commands, list) else ()


@dataclass(frozen=True)
class Identity:
    name: str
    channels: tuple[str, ...]
    classes: tuple[str, ...]
    rate_hz: int
    hop_s: float
    caveat: str | None
    model: str | None = None  # the checksum of its model.bin, in hexadecimal
    commands: tuple[str, ...] = ()
    asks_rest: bool = False  # whether it says that none of its classes is known to be rest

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
                    model_checksum(members),
                    commands_known(members),
                    members.get("rest", "") is None,
                )
        return None
