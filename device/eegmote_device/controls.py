"""A button that marks an event, and an LED that shows how the device is doing."""

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.marks import mark
from eegmote_device.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.decision import Decision
    from eegmote_device.runner import Runner

_RELEASED_MS = const(100)  # for the contacts to stop bouncing
_ROUND_MS = const(3000)
_FLASH_MS = const(150)
_MARKED_MS = const(1000)


class Button:
    """A switch between `pin` and ground. Its interrupt catches a press while the loop is busy."""

    def __init__(self, pin: "Any", label: "str | None", seconds: "int | None") -> None:
        self._pin = pin
        self._label = label
        self._seconds = seconds
        self._fell = False
        self._held = not pin.value()  # a button that is stuck marks nothing
        self._down_ms = clock.ticks_ms()
        self.light: Light | None = None
        pin.irq(self._on_fall, pin.IRQ_FALLING)

    def _on_fall(self, pin: "Any") -> None:
        self._fell = True

    def poll(self, runner: "Runner") -> None:
        if self._fell or not self._pin.value():
            held, self._held, self._fell = self._held, True, False
            self._down_ms = clock.ticks_ms()
            if not held:
                mark(runner, self._label, self._seconds)
                if self.light:
                    self.light.acknowledge()
        elif self._held and clock.ticks_diff(clock.ticks_ms(), self._down_ms) >= _RELEASED_MS:
            self._held = False

    def close(self) -> None:
        self._pin.irq(None)


class Light:
    """Flashes every three seconds: once if all is well, twice for bad contact, and three times
    for a low battery. After a press of the button it stays on for a second.
    """

    def __init__(self, pin: "Any") -> None:
        self._pin = pin
        self._on = self._bad_contact = self._marked = False
        self._round_ms = clock.ticks_ms()
        pin.value(0)

    def observe(self, decision: "Decision") -> None:
        usable = decision.quality in ("ok", "movement")
        self._bad_contact = not usable or bool(decision.without)

    def acknowledge(self) -> None:
        self._round_ms, self._marked = clock.ticks_ms(), True

    def poll(self, runner: "Runner") -> None:
        at_ms = clock.ticks_diff(clock.ticks_ms(), self._round_ms)
        if not 0 <= at_ms < _ROUND_MS:
            self._round_ms, self._marked, at_ms = clock.ticks_ms(), False, 0
        if self._marked:
            on = at_ms < _MARKED_MS
        else:
            flashes = 3 if runner.battery and runner.battery.low else 1 + self._bad_contact
            on = at_ms // _FLASH_MS % 3 == 0 and at_ms < 3 * _FLASH_MS * flashes
        if on != self._on:  # a Pico W's own LED is behind its radio, and slow to set
            self._on = on
            self._pin.value(on)

    def close(self) -> None:
        self._pin.value(0)


def attach(runner: "Runner", settings: dict, pin_class: "Any") -> None:
    """Add the settings' LED and button. One that can't be used costs a notice, and no more."""
    light = None
    for use in ("led", "button"):
        if settings[use] is None:
            continue
        try:
            if use == "led":
                light = Light(pin_class(settings[use], pin_class.OUT))
                runner.observers.append(light.observe)
                runner.extras.append(light)
                runner.idle_ms = min(runner.idle_ms, _FLASH_MS // 2)
            else:
                pin = pin_class(settings[use], pin_class.IN, pin_class.PULL_UP)
                clock.sleep_ms(1)  # for the pull-up to charge the wire
                button = Button(pin, settings["mark"]["label"], settings["mark"]["seconds"])
                button.light = light
                runner.extras.append(button)
        except (EegmoteError, OSError, TypeError, ValueError) as error:
            cause = str(error).rstrip(".")
            runner.watch(use, 'Pin %s can\'t be used for "%s" (%s).' % (settings[use], use, cause))
