"""The "log" object of the settings file."""

import sys

from eegmote_device.errors import EegmoteError
from eegmote_device.log import disk as log_disk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

RESERVE_KB = 32
_SD_PINS = ("spi", "sck", "mosi", "miso", "cs")


def complete(settings: "dict[str, Any]") -> "dict[str, Any]":
    """The log's settings, checked and with defaults for this runtime."""
    full: dict[str, Any] = {"folder": None, "raw": False, "sd": None, "reserve_kb": RESERVE_KB}
    known = sorted(full)
    full.update(settings)
    pins = full["sd"]
    if (
        sorted(full) != known
        or not isinstance(full["raw"], bool)
        or not (full["folder"] is None or (isinstance(full["folder"], str) and full["folder"]))
        or not (type(full["reserve_kb"]) is int and full["reserve_kb"] >= 0)
    ):
        raise EegmoteError(
            "The log's settings are folder (text), raw (true or false), reserve_kb (a whole "
            "number) and sd. Correct the settings file."
        )
    if pins is not None and not (
        isinstance(pins, dict)
        and sorted(pins) == sorted(_SD_PINS)
        and all(type(pin) is int for pin in pins.values())
    ):
        raise EegmoteError("The log's sd setting needs a number for %s." % ", ".join(_SD_PINS))
    if pins:
        inside = (full["folder"] or "logs").strip("/")
        card = log_disk.SD_MOUNT + "/"
        full["folder"] = "/" + inside if ("/" + inside).startswith(card) else card + inside
    elif full["folder"] is None:
        full["folder"] = "/logs" if sys.platform in ("rp2", "esp32") else "logs"
    return full
