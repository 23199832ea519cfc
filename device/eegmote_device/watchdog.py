"""Restarts a board that hangs, and remembers why it last restarted by itself."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

HUNG = "it hung or its converter fell silent, and the watchdog reset it."

_TIMEOUT_MS = 8000  # an RP2040 can count no further than 8388
_ESP32_HELD_OFF_MS = 1_000_000_000
_RP2040_BASE = 0x40058000
_RP2350_BASE = 0x400D8000
_CTRL_CLEAR = 0x3000  # writing to this alias of CTRL clears the bits written
_ENABLE = 1 << 30
_SCRATCH3 = 0x18
_ARMED = 0x0EE6A07E


class Watchdog:
    """Keeps the reason for a restart in the file `note`. This one watches nothing."""

    def __init__(self, note: str) -> None:
        self._note = note

    def last_restart(self) -> "str | None":
        """Why the device restarted by itself, or None if it didn't."""
        try:
            with open(self._note) as file:
                return file.read(200) or None
        except (OSError, ValueError):
            return None

    def remember(self, reason: str) -> None:
        reason = reason[:200]
        if Watchdog.last_restart(self) != reason:  # a fault that recurs must not wear the flash
            try:
                with open(self._note, "w") as file:
                    file.write(reason)
            except OSError:
                pass

    def forget(self) -> None:
        try:
            os.remove(self._note)
        except OSError:
            pass

    def start(self) -> None:
        pass

    def feed(self, sampling: bool) -> None:
        """The loop is alive; `sampling` says whether samples are coming too."""

    def stop(self) -> None:
        pass


class BoardWatchdog(Watchdog):
    """The chip's own watchdog, which MicroPython can start but not stop."""

    def __init__(self, note: str) -> None:
        import machine

        super().__init__(note)
        self._machine = machine
        self._timer: Any = None
        self._base = 0
        self._bit = machine.reset_cause() == machine.WDT_RESET
        if sys.platform == "rp2":
            # Here machine.reset() goes through the watchdog as well, so a scratch register,
            # which outlives a reset but not the power, says whether it was running.
            chip = getattr(sys.implementation, "_machine", "")
            self._base = _RP2350_BASE if "RP2350" in chip else _RP2040_BASE
            self._bit = self._bit and machine.mem32[self._base + _SCRATCH3] == _ARMED

    def last_restart(self) -> "str | None":
        return HUNG if self._bit else super().last_restart()

    def start(self) -> None:
        self._timer = self._machine.WDT(timeout=_TIMEOUT_MS)
        if self._base:
            self._machine.mem32[self._base + _SCRATCH3] = _ARMED

    def feed(self, sampling: bool) -> None:
        if sampling and self._timer:
            self._timer.feed()

    def stop(self) -> None:
        """Hold off, or a host that interrupts the board to flash it would be cut short."""
        if self._base:
            self._machine.mem32[self._base + _CTRL_CLEAR] = _ENABLE
            self._machine.mem32[self._base + _SCRATCH3] = 0
        elif self._timer:
            self._machine.WDT(timeout=_ESP32_HELD_OFF_MS)
        self._timer = None
