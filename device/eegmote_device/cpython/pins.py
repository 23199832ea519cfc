"""As much of MicroPython's `machine.Pin` as a button and an LED need, for a Pi, on gpiod."""

from typing import Any

from eegmote_device.errors import EegmoteError


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = range(4)
    chip = "/dev/gpiochip0"

    def __init__(self, number: int | str, mode: int, pull: int | None = None) -> None:
        try:
            import gpiod
        except ImportError:
            raise EegmoteError("it needs gpiod; run `pip install gpiod`") from None
        if not isinstance(number, int):
            raise EegmoteError("a Pi's pins go by their GPIO numbers")
        line = self._line = gpiod.line
        if mode == Pin.OUT:
            wanted = gpiod.LineSettings(direction=line.Direction.OUTPUT)
        else:
            bias = line.Bias.PULL_UP if pull == Pin.PULL_UP else line.Bias.AS_IS
            wanted = gpiod.LineSettings(direction=line.Direction.INPUT, bias=bias)
        self._number = number
        self._request = gpiod.request_lines(self.chip, config={number: wanted}, consumer="eegmote")

    def value(self, level: int | None = None) -> int:
        values = self._line.Value
        if level is None:
            return int(self._request.get_value(self._number) == values.ACTIVE)
        self._request.set_value(self._number, values.ACTIVE if level else values.INACTIVE)
        return level

    def irq(self, handler: Any, trigger: int = IRQ_FALLING) -> None:
        """A Pi's loop never pauses for as long as a press, so reading the level is enough."""
