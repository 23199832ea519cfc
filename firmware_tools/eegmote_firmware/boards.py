"""The boards that can be flashed, and finding out which one is on a port."""

from dataclasses import dataclass

from eegmote_device.errors import EegmoteError
from eegmote_device.sources import pins
from eegmote_firmware.connection import Connection
from eegmote_firmware.runtimes import UnixPort
from eegmote_firmware.target import Target


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    target: Target
    bluetooth: bool = False
    firmware: str | None = None  # MicroPython's version, where a board was asked
    variant: str | None = None  # where its pins are not those of the board called `name`
    has_pins: bool = True

    @property
    def chip(self) -> str:
        """Its name for `eegmote_device.sources`, which knows each chip's pins."""
        return self.variant or self.name


_KNOWN = {
    board.chip: board
    for board in (
        Board("pico", "Raspberry Pi Pico", Target("armv6m")),
        Board("pico_w", "Raspberry Pi Pico W", Target("armv6m"), bluetooth=True),
        Board("pico2", "Raspberry Pi Pico 2", Target("armv7emsp")),
        Board("pico2_w", "Raspberry Pi Pico 2 W", Target("armv7emsp"), bluetooth=True),
        Board("esp32", "ESP32", Target("xtensawin"), bluetooth=True),
        Board("esp32", "ESP32-S2", Target("xtensawin"), variant="esp32s2"),
        Board("esp32", "ESP32-S3", Target("xtensawin"), bluetooth=True, variant="esp32s3"),
        Board("esp32", "ESP32-C3", Target("rv32imc"), bluetooth=True, variant="esp32c3"),
        Board("esp32", "ESP32-C6", Target("rv32imc"), bluetooth=True, variant="esp32c6"),
        Board("pi", "Raspberry Pi", Target(None), bluetooth=True),
    )
}

_ASK = """
import sys
def _has(name):
    try:
        __import__(name)
    except ImportError:
        return False
    return True
_about = sys.implementation
_about = (
    _about.name, tuple(_about.version[:3]), getattr(_about, "_machine", sys.platform),
    getattr(_about, "_mpy", 0), _has("ulab"), _has("bluetooth"),
)
"""


def named(name: str) -> Board:
    """The board with stock firmware that `--board` calls `name`, however it is spaced."""
    wanted = "".join(filter(str.isalnum, name.lower()))
    if wanted == "unix":
        return Board("unix", "the Unix port", UnixPort().target)
    for board in _KNOWN.values():
        if board.chip.replace("_", "") == wanted:
            return board
    raise EegmoteError(f"There is no board {name!r}. Choose {', '.join(_KNOWN)} or unix.")


def identify(connection: Connection) -> Board:
    connection.run(_ASK)
    python, version, machine, mpy, ulab, bluetooth = connection.value("_about")
    if python != "micropython" or version < (1, 23) or not mpy:
        raise EegmoteError(
            f"The board runs {python} {'.'.join(map(str, version))}. Install MicroPython 1.23 or "
            "later from micropython.org/download."
        )
    target, firmware = Target.from_mpy(mpy, ulab), ".".join(map(str, version))
    if connection.is_unix_port:
        has_pins = connection.value("_has('machine') and hasattr(__import__('machine'), 'Pin')")
        return Board("unix", "the Unix port", target, bluetooth, firmware, has_pins=has_pins)
    if connection.platform == "rp2":
        name = ("pico2" if "RP2350" in machine else "pico") + ("_w" if bluetooth else "")
    elif connection.platform == "esp32":
        name = "esp32"
    else:
        raise EegmoteError(f"eegmote has no drivers for {machine}. Use a Pico, an ESP32 or a Pi.")
    return Board(name, machine, target, bluetooth, firmware, pins.board_name(machine))
