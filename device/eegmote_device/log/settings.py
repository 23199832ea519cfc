"""The "log" object of the settings file."""

import sys

from eegmote_device.errors import EegmoteError
from eegmote_device.log import RAW_PERCENT, RESERVE_KB, SD_MOUNT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SD_PINS = ("spi", "sck", "mosi", "miso", "cs")
_MOST_SUMMARY_S = 600


def _wrong(key: str, value: "Any") -> "str | None":
    """What the value should have been, or None if it is fine."""
    if key == "raw":
        fine, needed = isinstance(value, bool), "true or false"
    elif key == "reserve_kb":
        fine, needed = type(value) is int and value >= 0, "a whole number, 0 or more"
    elif key == "raw_percent":
        fine, needed = type(value) is int and 0 < value < 100, "a whole number from 1 to 99"
    elif value is None:
        return None
    elif key == "folder":
        fine, needed = isinstance(value, str) and bool(value), "a folder's name"
    elif key == "summary_s":
        fine = type(value) in (int, float) and 0 < value <= _MOST_SUMMARY_S
        needed = "a number of seconds above 0 and up to %d, or null" % _MOST_SUMMARY_S
    else:
        fine = isinstance(value, dict) and sorted(value) == sorted(_SD_PINS)
        fine = fine and all(type(pin) is int for pin in value.values())
        needed = "an object with a number for each of " + ", ".join(_SD_PINS)
    return None if fine else needed


def complete(settings: "dict[str, Any]") -> "dict[str, Any]":
    """The log's settings, checked and with defaults for this runtime."""
    full: dict[str, Any] = {
        "folder": None,
        "raw": False,
        "raw_percent": RAW_PERCENT,
        "reserve_kb": RESERVE_KB,
        "sd": None,
        "summary_s": None,
    }
    for key, value in settings.items():
        if key not in full:
            known = ", ".join(sorted(full))
            raise EegmoteError("The log's settings have no %r. They are %s." % (key, known))
        needed = _wrong(key, value)
        if needed:
            raise EegmoteError("The log's setting %s must be %s, not %r." % (key, needed, value))
        full[key] = value
    if full["sd"]:
        inside = (full["folder"] or "logs").strip("/")
        card = SD_MOUNT + "/"
        full["folder"] = "/" + inside if ("/" + inside).startswith(card) else card + inside
    elif full["folder"] is None:
        full["folder"] = "/logs" if sys.platform in ("rp2", "esp32") else "logs"
    return full
