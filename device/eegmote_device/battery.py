"""Reads the battery's voltage, warns when it is low, and closes the log before it is empty."""

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from eegmote_device.runner import Runner

_EVERY_MS = const(5000)
_NO_READING_MV = const(1000)  # no board runs on less, so the pin is not on its supply
_MARGIN_MV = const(150)  # above a limit, before the voltage counts as having come back
_PICO_DIVIDER = const(3)


def pico_supply_mv() -> int:
    """VSYS, on any Pico.

    With a radio, GP29 is also the radio's clock. Its driver runs from an interrupt, and takes the
    pin back at each transfer.
    """
    import machine

    before = machine.disable_irq()
    try:
        converter = machine.ADC(29)
        for _ in range(8):  # the divider takes a moment to charge the pin
            code = converter.read_u16()
    finally:
        machine.enable_irq(before)
    return code * 3300 * _PICO_DIVIDER >> 16


def pin_reader(pin: int, divider_percent: int) -> "Callable[[], int]":
    """Reads a battery that is wired to `pin` through a resistor divider."""
    import machine

    converter = machine.ADC(machine.Pin(pin))
    if hasattr(converter, "read_uv"):  # an ESP32, whose plain readings are not linear
        converter.atten(machine.ADC.ATTN_11DB)
        return lambda: converter.read_uv() // 1000 * divider_percent // 100
    return lambda: (converter.read_u16() * 3300 >> 16) * divider_percent // 100


class Battery:
    """`read_mv` measures once. The middle one of three readings counts, so a dip is ignored."""

    millivolts: "int | None" = None
    low = False

    def __init__(self, read_mv: "Callable[[], int]", low_mv: int, empty_mv: int) -> None:
        self._read_mv = read_mv
        self._low_mv = low_mv
        self._empty_mv = empty_mv
        self._readings = [read_mv()] * 3
        self._read_ms = clock.ticks_add(clock.ticks_ms(), -_EVERY_MS)
        self._was_charged = self._closed = False

    def poll(self, runner: "Runner") -> None:
        if 0 <= clock.ticks_diff(clock.ticks_ms(), self._read_ms) < _EVERY_MS:
            return
        self._read_ms = clock.ticks_ms()
        readings = self._readings
        readings[0], readings[1], readings[2] = readings[1], readings[2], self._read_mv()
        found = sum(readings) - min(readings) - max(readings)
        self.millivolts = found if found >= _NO_READING_MV else None
        if self.millivolts:
            self._judge(runner, found)

    def _judge(self, runner: "Runner", found: int) -> None:
        if found >= self._low_mv + _MARGIN_MV:
            if self._closed:  # a new run needs a new start
                raise EegmoteError("its battery was charged, so it began a new log.")
            self.low = False
            runner.watch("battery", None)
        elif found < self._low_mv and not self.low:
            self.low = True
            runner.watch("battery", "The battery is low (%d mV). Charge it." % found)
        # A supply that was never above the limit is not the battery that the limit is for.
        self._was_charged |= found >= self._empty_mv + _MARGIN_MV
        if found < self._empty_mv and self._was_charged and runner.log:
            runner.watch("battery", "The battery is empty, so the log was closed. Charge it.")
            log, runner.log, self._closed = runner.log, None, True
            log.close(low_battery=True)

    def close(self) -> None:
        pass
