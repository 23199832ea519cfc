"""Keeps a Pico W from sending more notifications than its radio has buffers for.

BTstack, the Pico W's Bluetooth stack, never refuses a notification. What the radio can't take, it
copies to the heap, and copies that are waiting at a disconnection are never freed. So after every
few notifications we read an attribute of the central's, and send no more until it answers. Packets
arrive in order, so the answer shows that the buffers are empty. The central's own Bluetooth stack
gives it: the program on the host takes no part, and needs no change.
"""

import gc

from eegmote_device import clock
from eegmote_device.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Of the radio's buffers, one is left for the stack's own answers to the central.
_FIRST_WINDOW = const(2)
_WIDEST_WINDOW = const(7)
_TRIALS = const(3)  # that may fail before the window is left as it is
_ANSWER_MS = const(3000)
_RECHECK_MS = const(500)
_UNANSWERED_BYTES = const(12_000)  # of heap, for the link's own queue and the stack's

_mem_free = gc.mem_free  # type: ignore[attr-defined]


class InFlight:
    """The window starts narrow, and widens while a longer burst leaves the heap untouched."""

    def __init__(self, radio: "Any", attribute: int) -> None:
        self._radio = radio
        self._attribute = attribute  # one of ours that no central subscribes to
        self._window = _FIRST_WINDOW
        self._trials = _TRIALS
        self.follow(None)

    def follow(self, handle: "int | None") -> None:
        """A central has come, or gone."""
        self._handle = handle
        self._left = 0  # notifications that may go before the next answer
        self._free = self._floor = 0
        self._asking = self._answers = False
        if handle is not None:
            self._ask()

    def answered(self) -> None:
        self._left = self._window
        self._asking = False
        self._answers = True

    def allows(self, waiting: int) -> bool:
        """Whether a notification may go now. `waiting` is how many could be filled."""
        burst = min(self._window + 2, _WIDEST_WINDOW) + 1
        if self._free and not self._left:  # a trial has ended
            if _mem_free() < self._free:
                self._trials -= 1
            else:
                self._window = burst - 1
            self._free = 0
        elif waiting > burst and self._left == self._window < _WIDEST_WINDOW and self._may_try():
            self._left = burst
            self._free = _mem_free()
        if self._left:
            return True
        if not self._asking:
            self._ask()
        return not self._answers and self._heap_has_room()

    def _may_try(self) -> bool:
        return self._trials > 0 and self._answers and not self._free

    def sent(self) -> None:
        self._left -= 1
        if not self._left and not self._asking and not self._free:
            self._ask()

    def _ask(self) -> None:
        self._asking = True
        self._since_ms = clock.ticks_ms()
        try:
            if hasattr(self._radio, "gattc_read"):
                self._radio.gattc_read(self._handle, 1)
            else:  # firmware that was built to be a peripheral alone
                self._radio.gatts_indicate(self._handle, self._attribute, b"")
        except OSError:
            self._asking = not self._answers
        except AttributeError:
            self._since_ms = clock.ticks_add(self._since_ms, -_ANSWER_MS)

    def _heap_has_room(self) -> bool:
        """A central that has never answered is sent what the heap can bear."""
        if 0 <= clock.ticks_diff(clock.ticks_ms(), self._since_ms) < _ANSWER_MS:
            return False
        if not self._floor or _mem_free() < self._floor:
            gc.collect()
            free = _mem_free()
            self._floor = self._floor or max(free - _UNANSWERED_BYTES, free // 2)
            if free < self._floor:
                self._since_ms = clock.ticks_add(clock.ticks_ms(), _RECHECK_MS - _ANSWER_MS)
                return False
        self._left = _WIDEST_WINDOW
        return True
