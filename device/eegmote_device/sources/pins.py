"""Which pins of each board can be used, after MicroPython's ports and the boards' datasheets."""

from eegmote_device.errors import EegmoteError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FLASH = "it belongs to the flash or PSRAM chip"
_CONSOLE = "it carries the serial console"
_USB = "it carries USB"
_ABSENT = "the chip has no such pin"
_OUTPUTS = ("sck", "mosi", "cs", "reset", "led", "tx")
_WIRES = ("sck", "mosi", "miso", "cs", "drdy", "reset")
# Each chip's last pin, and its analog inputs as first and last of each range.
_CHIPS = {
    "pico": (29, (26, 29)),
    "rp2": (47, (26, 29, 40, 47)),
    "esp32": (39, (32, 39, 25, 27, 12, 15, 0, 0, 2, 2, 4, 4)),
    "esp32s2": (46, (1, 20)),
    "esp32s3": (48, (1, 20)),
    "esp32c3": (21, (0, 5)),
    "esp32c6": (23, (0, 6)),
    "esp32x": (54, (0, 54)),  # a later chip, whose firmware will refuse what it lacks
}


def board_name(machine: str) -> str:
    """The board that `sys.implementation._machine` describes. "rp2" is another maker's."""
    plain = machine.lower().replace("-", "").replace(" ", "")
    if "esp32" in plain:
        chip = plain[plain.rfind("esp32") :][:7]
        if chip[6:].isdigit() and chip[5] in "chps":
            return chip if chip in _CHIPS else "esp32x"
        return "esp32_spiram" if "spiram" in plain else "esp32"
    if plain.startswith("raspberrypipico"):
        return ("pico2" if "rp2350" in plain else "pico") + ("_w" if "wwith" in plain else "")
    return "rp2"


def _chip(board: str) -> str:
    chip = "pico" if board.startswith("pico") else board.split("_")[0]
    return chip if chip in _CHIPS else "rp2"


def unusable(board: str) -> "dict[int, str]":
    """The pins that the board needs for itself or lacks, each with the reason."""
    chip = _chip(board)
    groups: list[tuple[Any, str]] = []
    if chip == "pico" and board.endswith("_w"):
        groups = [((23, 24, 25, 29), "it belongs to the radio")]
    elif chip == "pico":
        groups = [
            ((23, 24), "it belongs to the power supply"),
            ((25,), "it drives the board's own LED"),
            ((29,), "it measures the supply voltage"),
        ]
    elif chip == "esp32":
        groups = [(range(6, 12), _FLASH), ((1, 3), _CONSOLE), ((24, 28, 29, 30, 31), _ABSENT)]
        if board.endswith("spiram"):
            groups.append(((16, 17), _FLASH))
    elif chip in ("esp32s2", "esp32s3"):
        groups = [(range(22, 26), _ABSENT), (range(26, 33), _FLASH), ((19, 20), _USB)]
    elif chip == "esp32c3":
        groups = [(range(14, 18), _FLASH), ((18, 19), _USB)]
    elif chip == "esp32c6":
        groups = [((12, 13), _USB)]
    return {pin: why for pins, why in groups for pin in pins}


def _why_not(job: str, pin: int, board: str) -> "str | None":
    chip = _chip(board)
    last, analog = _CHIPS[chip]
    if not 0 <= pin <= last:
        return _ABSENT
    if job == "led" and pin == 25 and board in ("pico", "pico2"):
        return None
    if chip == "esp32" and pin >= 34 and job.split()[-1] in _OUTPUTS:
        return "it can only be an input"
    ranges = range(0, len(analog), 2)
    if job.startswith("analog") and not any(analog[at] <= pin <= analog[at + 1] for at in ranges):
        return "it is not one of the analog inputs"
    return unusable(board).get(pin)


def check(uses: "dict[str, int | None]", board: str) -> None:
    """Refuse a pin that can't do its job on `board`, or that has two. `uses` is by job."""
    if board == "pi":
        return
    taken: dict[int, str] = {}
    for job in sorted(uses):
        pin = uses[job]
        if pin is None:
            continue
        why = _why_not(job, pin, board)
        if why == _ABSENT:
            raise EegmoteError("This board has no pin %d. Give %s one of its GPIOs." % (pin, job))
        if why:
            raise EegmoteError("Pin %d can't be used for %s: %s. Choose another." % (pin, job, why))
        if pin in taken:
            raise EegmoteError(
                "The settings use pin %d for both %s and %s. Move one." % (pin, taken[pin], job)
            )
        taken[pin] = job


def check_spi(wires: "dict[str, Any]", board: str) -> None:
    """Refuse an SPI bus that `board` lacks, and pins that the bus can't reach."""
    if board == "pi":
        return
    chip = _chip(board)
    buses = (0, 1) if chip in ("pico", "rp2") else (1,) if chip.startswith("esp32c") else (1, 2)
    if wires["spi"] not in buses:
        raise EegmoteError(
            "This board has no SPI bus %d. Set spi to %s."
            % (wires["spi"], " or ".join(str(bus) for bus in buses))
        )
    if buses[0]:  # an ESP32 routes any signal to any pin
        return
    for job, place in (("miso", 0), ("sck", 2), ("mosi", 3)):
        able = [
            pin
            for pin in range(place, _CHIPS[chip][0] + 1, 4)
            if pin >> 3 & 1 == wires["spi"] and pin not in unusable(board)
        ]
        if wires[job] not in able:
            raise EegmoteError(
                "Pin %d can't be used for %s on SPI bus %d. Choose among pins %s."
                % (wires[job], job, wires["spi"], ", ".join(str(pin) for pin in able))
            )


def of_source(settings: "dict[str, Any]") -> "dict[str, int | None]":
    """The pins that a source's completed settings use, by job."""
    uses = {"the source's " + job: settings[job] for job in _WIRES if job in settings}
    for number, pin in enumerate(settings.get("pins", ())):
        uses["analog input %d" % (number + 1)] = pin
    return uses
