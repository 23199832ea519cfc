"""The settings that each kind of source takes, their defaults, and the modules it needs."""

import sys

from eegmote_device.errors import EegmoteError
from eegmote_device.sources import pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ADS1299 = {
    "gain": 24,
    "reference": "srb1",
    "bias": True,
    "bias_sense": "both",
    "lead_off": True,
    "test_signal": False,
    "rate_hz": None,
    "reset": None,
}
_ADC = {"gain": 1000.0, "offset_v": 1.65, "full_scale_v": 3.3, "rate_hz": None}
_REPLAY = {"path": "", "speed": 1.0, "loop": False}

_BRAINFLOW = {
    "board": "",
    "port": None,
    "address": None,
    "serial_number": None,
    "ip_address": None,
    "ip_port": None,
    "other_info": None,
    "unit": None,
}
# The later ESP32s lack the original's pins, and the C3 and C6 its second SPI bus.
_S2_WIRES = {"spi": 1, "sck": 12, "mosi": 11, "miso": 13, "cs": 10, "drdy": 9, "pins": [4, 5, 6, 7]}
_WIRES: "dict[str, dict[str, Any]]" = {
    "esp32s2": _S2_WIRES,
    "esp32s3": _S2_WIRES,
    "esp32c3": {
        "spi": 1,
        "sck": 6,
        "mosi": 7,
        "miso": 5,
        "cs": 10,
        "drdy": 4,
        "pins": [0, 1, 3, 4],
    },
    "esp32c6": {
        "spi": 1,
        "sck": 19,
        "mosi": 18,
        "miso": 20,
        "cs": 21,
        "drdy": 22,
        "pins": [0, 1, 2, 3],
    },
}

# kind -> board family -> defaults. An empty string has to be given.
_KINDS: "dict[str, dict[str, dict[str, Any]]]" = {
    "ads1299": {
        "pico": dict(_ADS1299, spi=0, sck=18, mosi=19, miso=16, cs=17, drdy=20, reader="auto"),
        "esp32": dict(_ADS1299, spi=2, sck=18, mosi=23, miso=19, cs=5, drdy=4),
        "pi": dict(_ADS1299, spi=0, cs=0, gpiochip=0, drdy=25),
    },
    "adc": {
        "pico": dict(_ADC, pins=[26, 27, 28], reader="auto"),
        "esp32": dict(_ADC, pins=[32, 33, 34, 35]),
    },
    "replay": {"pico": _REPLAY, "esp32": _REPLAY, "pi": _REPLAY},
    "cyton": {"pi": {"port": "", "daisy": False}},
    "biopac": {"pi": {"host": "", "port": 15010, "data_port": None, "unit": "uV", "gain": 1.0}},
    "brainflow": {"pi": _BRAINFLOW},
}
_DRIVERS = {
    "cyton": "cpython.sources.cyton",
    "biopac": "cpython.sources.biopac",
    "brainflow": "cpython.sources.brainflow_board",
}
_CHOICES: "dict[str, tuple[Any, ...]]" = {
    "ads1299 gain": (1, 2, 4, 6, 8, 12, 24),
    "ads1299 reference": ("srb1", "srb2", "differential"),
    "ads1299 bias_sense": ("both", "electrodes"),
    "ads1299 reader": ("auto", "dma", "irq"),
    "adc reader": ("auto", "dma", "irq"),
    "biopac unit": ("uV", "mV", "V"),
    "brainflow unit": ("uV", "mV", "V"),
}
_OPTIONAL_TEXT = ("port", "address", "serial_number", "ip_address", "other_info")
_POSITIVE = ("gain", "full_scale_v", "rate_hz")


def this_board() -> str:
    if sys.implementation.name != "micropython":
        return "pi"
    return pins.board_name(sys.implementation._machine)


def _family(board: str) -> str:
    if board == "pi":
        return board
    return "esp32" if board.startswith("esp32") else "pico"


def complete(settings: "dict[str, Any]", board: str) -> "dict[str, Any]":
    """`settings` checked, with the board's defaults for what they leave out."""
    kind = settings.get("kind") if isinstance(settings, dict) else None
    if not isinstance(kind, str) or kind not in _KINDS:
        raise EegmoteError("There is no source %r. Use %s." % (kind, ", ".join(sorted(_KINDS))))
    family = _family(board)
    if family not in _KINDS[kind]:
        usable = ", ".join(sorted(name for name in _KINDS if family in _KINDS[name]))
        where = "a Pi or a laptop" if family == "pi" else "a microcontroller"
        raise EegmoteError("The %s source doesn't run on %s. Use %s." % (kind, where, usable))
    wires, usual = _WIRES.get(board, {}), _KINDS[kind][family]
    full = with_defaults(settings, {key: wires.get(key, usual[key]) for key in usual})
    pins.check(pins.of_source(full), board)
    if kind == "ads1299":
        pins.check_spi(full, board)
    return full


def with_defaults(settings: "dict[str, Any]", defaults: "dict[str, Any]") -> "dict[str, Any]":
    """`settings` checked against, and filled in from, `defaults`."""
    kind = settings["kind"]
    full = dict(defaults, inputs=None)
    for key in settings:
        if key != "kind" and key not in full:
            known = ", ".join(sorted(full))
            raise EegmoteError("The %s source has no setting %r. It has %s." % (kind, key, known))
    full.update(settings)
    for key in list(defaults) + ["inputs"]:
        needed = _wrong(kind, key, full[key], defaults.get(key))
        if needed:
            given = "" if full[key] == "" else ", not %r" % (full[key],)
            raise EegmoteError("The %s source needs %s to be %s%s." % (kind, key, needed, given))
    return full


def _is_whole(value: "Any", least: int = 0) -> bool:
    return type(value) is int and value >= least


def _wrong(kind: str, key: str, value: "Any", default: "Any") -> "str | None":
    """What the value should have been, or None if it is fine."""
    choices = _CHOICES.get(kind + " " + key)
    if value is None and default is None:
        return None
    if choices:
        fine = value in choices and not isinstance(value, bool)
        needed = "one of " + ", ".join(str(choice) for choice in choices)
    elif key == "inputs":
        fine = isinstance(value, list) and bool(value)
        fine = fine and all(isinstance(item, str) or _is_whole(item, 1) for item in value)
        needed = "a list of input numbers from 1, or of names"
    elif isinstance(default, list):
        fine = isinstance(value, list) and bool(value) and all(_is_whole(pin) for pin in value)
        needed = "a list of pin numbers"
    elif isinstance(default, bool):
        fine, needed = isinstance(value, bool), "true or false"
    elif isinstance(default, str) or (default is None and key in _OPTIONAL_TEXT):
        fine, needed = isinstance(value, str) and bool(value), "given, as text"
    elif isinstance(default, float):
        fine, needed = type(value) in (int, float) and 0 <= value < 1e9, "a number, 0 or more"
    else:
        fine, needed = _is_whole(value) and value < 65536, "a whole number below 65536"
    if key in _POSITIVE and value == 0:
        fine, needed = False, "more than 0"
    return None if fine else needed


def driver(kind: str) -> str:
    """The module whose `create(settings, model)` makes this kind of source."""
    return "eegmote_device." + _DRIVERS.get(kind, "sources." + kind)


def modules(settings: "dict[str, Any]", board: str) -> "list[str]":
    """The modules to bundle, with all that they import, for this source on this board."""
    return ["eegmote_device.sources.catalog", driver(complete(settings, board)["kind"])]
