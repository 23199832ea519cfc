"""The ADS1299's commands and registers, after TI's datasheet SBAS499."""

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.sources.ring import FrameRing

SPI_HZ = const(2_000_000)  # up to 4 MHz, the bytes of a command need no pause between them
RATES_HZ = (250, 500, 1000, 2000)
GAINS = (1, 2, 4, 6, 8, 12, 24)

START = b"\x08"
RDATAC = b"\x10"
RDATA = const(0x12)
_RESET = b"\x06"
_STOP = b"\x0a"
_SDATAC = b"\x11"
_RREG = const(0x20)
_WREG = const(0x40)

_ID = const(0x00)
_CONFIG1 = const(0x01)
_CONFIG2 = const(0x02)
_CONFIG3 = const(0x03)
_CH1SET = const(0x05)
_BIAS_SENSP = const(0x0D)
_BIAS_SENSN = const(0x0E)
_LOFF_SENSP = const(0x0F)
_LOFF_SENSN = const(0x10)
_MISC1 = const(0x15)
_CONFIG4 = const(0x17)

_POWER_UP_MS = const(150)  # 2**18 clocks are 128 ms
_REFERENCE_MS = const(150)


class Bus:
    """The wires to the chip. Each board has its own way to catch every frame."""

    def transfer(self, data: bytes) -> bytes:
        """Send `data` under one chip select, and return what came back."""
        raise NotImplementedError

    def capture(self, ring: "FrameRing") -> None:
        """Start conversions, and from now on put each frame into `ring`."""
        raise NotImplementedError

    def pump(self) -> None:
        """Called before each look at the ring."""

    def release(self) -> None:
        """Stop capturing, so that `transfer` works again."""

    def close(self) -> None:
        """Let go of the wires."""


def halt(bus: Bus) -> None:
    """Stop converting. The chip wakes up streaming, and then hears nothing but SDATAC."""
    bus.transfer(_SDATAC)
    bus.transfer(_STOP)


def _read(bus: Bus, register: int) -> int:
    return bus.transfer(bytes((_RREG | register, 0, 0)))[2]


def identify(bus: Bus) -> int:
    """Reset the chip, and return its number of channels."""
    clock.sleep_ms(_POWER_UP_MS)
    halt(bus)
    bus.transfer(_RESET)
    clock.sleep_ms(1)
    bus.transfer(_SDATAC)
    found = _read(bus, _ID)
    if found & 0x1F not in (0x1C, 0x1D, 0x1E):
        raise EegmoteError(
            "No ADS1299 answered (its ID read 0x%02X). Check its power, that PWDN, RESET and "
            "CLKSEL are high, and the SPI pins in the settings." % found
        )
    return 4 + 2 * (found & 3)


def sensed_sides(settings: "dict[str, Any]") -> "tuple[bool, bool]":
    """Whether the positive and the negative inputs have electrodes to watch for lead-off."""
    watch = settings["lead_off"] and not settings["test_signal"]
    return watch and settings["reference"] != "srb2", watch and settings["reference"] != "srb1"


def configure(
    bus: Bus, settings: "dict[str, Any]", rate_hz: int, inputs: int, places: "list[int]"
) -> None:
    """Set up a chip that was just reset, reading every register back."""
    test = settings["test_signal"]
    used = sum(1 << place for place in places)
    bias = used if settings["bias"] and not test else 0
    shared = settings["reference"] if settings["bias_sense"] == "electrodes" else None
    positive, negative = sensed_sides(settings)
    srb1 = settings["reference"] == "srb1" and not test
    srb2 = settings["reference"] == "srb2" and not test
    channel = GAINS.index(settings["gain"]) << 4 | (0x08 if srb2 else 0) | (0x05 if test else 0)
    # LOFF keeps its reset value: 6 nA of direct current, which adds no tone to the EEG.
    registers = [
        (_CONFIG3, 0xEC if bias else 0xE0),  # the internal reference, and bias at mid-supply
        (_CONFIG1, 0x96 - RATES_HZ.index(rate_hz)),
        (_CONFIG2, 0xD0 if test else 0xC0),
        (_BIAS_SENSP, 0 if shared == "srb2" else bias),
        (_BIAS_SENSN, 0 if shared == "srb1" else bias),
        (_LOFF_SENSP, used if positive else 0),
        (_LOFF_SENSN, used if negative else 0),
        (_MISC1, 0x20 if srb1 else 0),
        (_CONFIG4, 0x02 if positive or negative else 0),
    ]
    for place in range(inputs):
        registers.append((_CH1SET + place, channel if place in places else 0x81))  # or off, shorted
    for register, value in registers:
        bus.transfer(bytes((_WREG | register, 0, value)))
        found = _read(bus, register)
        if (found & 0xFE if register == _CONFIG3 else found) != value:  # its bit 0 is a status
            raise EegmoteError(
                "The ADS1299's register 0x%02X read 0x%02X after 0x%02X was written. Check the "
                "MOSI wire, and keep the SPI wires short." % (register, found, value)
            )
    clock.sleep_ms(_REFERENCE_MS)
