"""Three ways to run device code on real MicroPython without a board."""

from pathlib import Path

from eegmote_device.errors import EegmoteError
from eegmote_firmware.runtimes.base import Runtime, ScriptError
from eegmote_firmware.runtimes.pico import Pico
from eegmote_firmware.runtimes.ulab import Ulab
from eegmote_firmware.runtimes.unix import UnixPort

__all__ = ["Pico", "Runtime", "ScriptError", "Ulab", "UnixPort", "named"]


def named(name: str, firmware: Path | None = None) -> Runtime:
    """The runtime that `--runtime` calls `name`."""
    if name == "micropython":
        return UnixPort()
    if name == "ulab":
        return Ulab()
    if name == "rp2040":
        return Pico(firmware)
    raise EegmoteError(f"There is no runtime {name!r}. Choose micropython, ulab or rp2040.")
