"""A `machine` module for the Unix port, wired like a Pico with an ADS1299 and a button.

The Unix port has no interrupts, so those that are due are delivered whenever the program looks at
the clock or sleeps. Inside a handler, `time.ticks_us` gives the moment of its edge.
"""

import sys

from emulated_ads1299 import Ads1299

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SCK, _MOSI, _MISO, _CS, _DRDY = 18, 19, 16, 17, 20
_STANDARD_HZ = 125_000_000
_PRESS_US = 200_000
_LONGEST_STEP_US = 25_000  # so that a press outlasts a stall of this computer
_STALE_S = 5  # a press that no program was there to notice

_time: "Any" = __import__("time")


class _Wires:
    def __init__(self, signal_path: str, presses_path: str, button: int) -> None:
        self.chip = Ads1299(signal_path)
        self.levels: dict[int | str, int] = {}
        self.handlers: dict[int | str, tuple[Any, int, Pin]] = {}
        self.edge_us: int | None = None  # while a handler runs
        self._button = button
        self._presses = open(presses_path, "rb")  # noqa: SIM115 (for as long as the board is on)
        self._press_left_us = 0  # the second half of this time is a pause before the next press
        self._then_us = _time.ticks_us()

    def level(self, pin: "int | str", pulled_up: bool) -> int:
        if pin == _DRDY:
            return int(not self.chip.unread)
        if pin == self._button and self._press_left_us > _PRESS_US:
            return 0
        return self.levels.get(pin, int(pulled_up))

    def deliver(self) -> None:
        if self.edge_us is not None:
            return
        now_us = _time.ticks_us()
        chip = self.chip
        while chip.due_us is not None and chip.due_us <= now_us:
            due_us = chip.due_us
            chip.convert()
            self._edge(_DRDY, Pin.IRQ_FALLING, due_us)
        if now_us - self._then_us >= _LONGEST_STEP_US // 2:
            self._work_button(min(now_us - self._then_us, _LONGEST_STEP_US), now_us)
            self._then_us = now_us

    def _work_button(self, step_us: int, now_us: int) -> None:
        if self._press_left_us > 0:
            self._press_left_us -= step_us
            if self._press_left_us <= _PRESS_US < self._press_left_us + step_us:
                self._edge(self._button, Pin.IRQ_RISING, now_us)
        elif (line := self._presses.readline()) and _time.time() - int(line) < _STALE_S:
            self._press_left_us = 2 * _PRESS_US
            self._edge(self._button, Pin.IRQ_FALLING, now_us)

    def _edge(self, number: int, trigger: int, at_us: int) -> None:
        handler, wanted, pin = self.handlers.get(number, (None, 0, None))
        if handler and wanted & trigger:
            self.edge_us = at_us
            try:
                handler(pin)
            finally:
                self.edge_us = None


_wires: _Wires


class Pin:
    IN, OUT, PULL_UP, PULL_DOWN, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 2, 4, 8

    def __init__(
        self, id: "int | str", mode: int = -1, pull: "int | None" = None, value: "Any" = None
    ) -> None:
        if id != "LED" and id not in range(30):
            raise ValueError("invalid pin")
        self.id = id
        self._pulled_up = pull == Pin.PULL_UP
        if value is not None:
            self.value(value)

    def value(self, level: "Any" = None) -> "int | None":
        if level is None:
            return _wires.level(self.id, self._pulled_up)
        _wires.levels[self.id] = int(bool(level))
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self.value())

    def irq(self, handler: "Any" = None, trigger: int = 12, hard: bool = False) -> None:
        _wires.handlers[self.id] = handler, trigger, self


class SPI:
    def __init__(self, id: int, sck: Pin, mosi: Pin, miso: Pin, **_: int) -> None:
        self._wired = (id, sck.id, mosi.id, miso.id) == (0, _SCK, _MOSI, _MISO)

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        reply = b""
        if self._wired and _wires.levels.get(_CS) == 0:
            reply = _wires.chip.transfer(sent, _time.ticks_us())
        received[:] = (reply + bytes(len(received)))[: len(received)]


def freq(hz: "int | None" = None) -> "int | None":
    """Accepts any speed, and changes none."""
    return None if hz else _STANDARD_HZ


class _Clock:
    """Stands in for the module `time`."""

    def __getattr__(self, name: str) -> "Any":
        return getattr(_time, name)

    def ticks_us(self) -> int:
        return _time.ticks_us() if _wires.edge_us is None else _wires.edge_us

    def ticks_ms(self) -> int:
        _wires.deliver()
        return _time.ticks_ms()

    def sleep_ms(self, ms: int) -> None:
        _time.sleep_ms(ms)
        _wires.deliver()


def install(signal_path: str, presses_path: str, button: int) -> None:
    """Each line that is added to `presses_path` is a press of the button, at that Unix time."""
    global _wires
    _wires = _Wires(signal_path, presses_path, button)
    modules: Any = sys.modules
    modules["machine"] = modules[__name__]
    modules["time"] = _Clock()
