"""Turns the text of a `--source` option into settings. For CPython."""

import json
from typing import Any

from eegmote_device.errors import EegmoteError

_USAGE = "ads1299, adc, biopac:HOST[:PORT], cyton:PORT, brainflow:BOARD, replay:FILE or simulated"
_ARGUMENTS = {"biopac": "host", "cyton": "port", "brainflow": "board", "replay": "path"}
_KINDS = {*_ARGUMENTS, "ads1299", "adc", "simulated"}
_LISTS = {"inputs", "pins"}
_TEXTS = {"path", "host", "board", "address", "serial_number", "ip_address", "other_info", "state"}


def parse(spec: str) -> dict[str, Any]:
    """The settings that `KIND[:ARGUMENT][,key=value...]` stands for."""
    head, *pairs = spec.strip().split(",")
    while pairs and "=" not in pairs[0] and ":" in head:  # a comma in a file's name
        head += "," + pairs.pop(0)
    kind, _, argument = head.partition(":")
    kind = kind.strip().lower()
    if kind not in _KINDS:
        raise EegmoteError(f"There is no source {kind!r}. Use {_USAGE}.")
    if bool(argument) != (kind in _ARGUMENTS):
        raise EegmoteError(f"The source {head!r} isn't written right. Use {_USAGE}.")
    settings: dict[str, Any] = {"kind": kind}
    if kind == "biopac":
        settings |= _address(argument)
    elif argument:
        settings[_ARGUMENTS[kind]] = argument
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals or key in settings:
            raise EegmoteError(
                f"Can't use {pair!r} in the source. Give each setting once, as key=value, and "
                "join lists with +, as in inputs=3+1."
            )
        if key in _LISTS:
            settings[key] = [_value(item.strip()) for item in text.split("+")]
        else:
            settings[key] = text if key in _TEXTS else _value(text)
    return settings


def _address(text: str) -> dict[str, Any]:
    host, colon, port = text.partition(":")
    if not host or (colon and not (port.isascii() and port.isdigit() and len(port) <= 5)):
        raise EegmoteError(f"{text!r} is no address. Use biopac:HOST or biopac:HOST:PORT.")
    return {"host": host, "port": int(port)} if colon else {"host": host}


def _value(text: str) -> Any:
    try:
        value = json.loads(text.lower())
    except (ValueError, RecursionError):
        return text
    return value if value is None or isinstance(value, int | float) else text
