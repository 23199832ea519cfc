"""A device's settings: the command's options, over a settings file, over the board's defaults."""

import json
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegmote.support.errors import EegmoteError, warn
from eegmote.support.text import read_text
from eegmote.wearable import sources
from eegmote.wearable.flashing import replays
from eegmote.wearable.link import keys
from eegmote_device import settings as settings_file
from eegmote_device.log import settings as log_settings
from eegmote_device.model import Model
from eegmote_device.sources import ads1299_chip, defaults
from eegmote_device.sources.fitting import pick_inputs
from eegmote_firmware.boards import Board

_ADS1299_INPUTS = 8
_LAST_RP2040_PIN, _LAST_PIN = 29, 54  # the second of any RP2350 or ESP32
_PINS = ("sck", "mosi", "miso", "cs", "drdy", "reset", "tx", "rx")


@dataclass(frozen=True)
class Choices:
    """What the user asked for. None leaves a setting as it is."""

    settings: Path | None = None
    source: str | None = None
    links: list[str] = field(default_factory=list)
    name: str | None = None
    log: bool | None = None
    log_raw: bool | None = None
    open_broadcast: bool = False


def settle(
    choices: Choices, board: Board, model: Model, present: dict[str, Any] | None = None
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Complete settings, and the files that they refer to. `present` is what the board has now."""
    given = read_settings(choices.settings) if choices.settings else _worth_keeping(present)
    console = {"kind": "stdout" if board.name == "pi" else "usb"}
    radio = [{"kind": "ble"}] if board.bluetooth and board.name != "pi" else []
    settings: dict[str, Any] = {"source": {}, "links": [console, *radio], "log": {}} | given
    if choices.links:
        settings["links"] = [settings_file.parse_link(text) for text in choices.links]
    if choices.name is not None:
        settings["name"] = choices.name
    # Checked with a stand-in key, so that none is stored for settings that are then refused.
    own_key = settings.get("key")
    settings = settings_file.complete(settings | {"key": own_key or "0" * 32}) | {"key": own_key}
    settings["log"] = _log(settings["log"], choices)
    _fit_links(settings, board, choices.open_broadcast)

    source = _source(settings["source"], choices)
    data: dict[str, bytes] = {}
    if source.get("kind") in ("replay", "simulated"):
        source, data = replays.render(source, model, board)
    settings["source"] = defaults.complete(source, board.name)
    _check_pins(settings, board)
    try:
        _check_fit(settings["source"], model, board)
    except EegmoteError as error:
        if choices.source or (choices.settings and "source" in given):
            raise
        warn(f"The model won't run from the {source['kind']} source as it is set. {error}")

    if not own_key and any(link.get("open") is False for link in settings["links"]):
        key = keys.create(settings["name"])
        settings |= {"id": key.id, "key": key.secret}
    settings["id"] = settings["id"] or secrets.token_hex(4)
    return settings, data


def read_settings(path: Path) -> dict[str, Any]:
    """What a settings file says, unchecked. A replay's path is relative to the file."""

    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        names = [name for name, _ in pairs]
        for name in names:
            if names.count(name) > 1:
                raise EegmoteError(f'{path} sets "{name}" twice. Keep one of them.')
        return dict(pairs)

    try:
        given = json.loads(read_text(path), object_pairs_hook=once_each)
    except (ValueError, RecursionError) as error:
        raise EegmoteError(f"{path} is not JSON: {error}. Correct it.") from None
    match given:
        case {"source": {"path": str(replay)} as source}:
            source["path"] = str(path.parent / replay)
        case dict():
            pass
        case _:
            raise EegmoteError(f'{path} must hold a JSON object, such as {{"source": {{...}}}}.')
    return given


def _worth_keeping(present: dict[str, Any] | None) -> dict[str, Any]:
    """Wiring and links outlast a model. A key, an open broadcast and a replay do not."""
    if present is None:
        return {}
    try:
        kept: dict[str, Any] = settings_file.complete(present) | {"key": None}
    except EegmoteError as error:
        warn(f"The board's settings are replaced by the defaults, as they have a fault. {error}")
        return {}
    kept["links"] = [link | {"open": False} if "open" in link else link for link in kept["links"]]
    return kept | {"source": {}} if kept["source"].get("kind") == "replay" else kept


def _source(base: dict[str, Any], choices: Choices) -> dict[str, Any]:
    """`--source` changes single settings of a converter that is already wired."""
    base = {"kind": "ads1299"} | base
    if choices.source is None:
        return base
    asked = sources.parse(choices.source)
    return base | asked if asked["kind"] == base["kind"] else asked


def _log(log: dict[str, Any] | None, choices: Choices) -> dict[str, Any] | None:
    if choices.log is False and choices.log_raw:
        raise EegmoteError("--log-raw needs a log. Leave out --no-log.")
    if choices.log is False or (log is None and not choices.log and not choices.log_raw):
        return None
    log = {"raw": False} | (log or {})
    if choices.log_raw is not None:
        log["raw"] = choices.log_raw
    log_settings.complete(log)
    return log


def _fit_links(settings: dict[str, Any], board: Board, open_broadcast: bool) -> None:
    links = {link["kind"]: link for link in settings["links"]}
    if "ble" in links and not board.bluetooth:
        raise EegmoteError(f"{board.title} has no Bluetooth. Choose other links with --link.")
    if open_broadcast and "ble" not in links:
        raise EegmoteError("--open is for Bluetooth. Use it with --link ble, on a board with it.")
    if open_broadcast:
        links["ble"]["open"] = True
    if "uart" in links and board.name in ("pi", "unix"):
        raise EegmoteError("The link uart is for microcontrollers. Here, use serial:PORT.")
    if "serial" in links and board.name not in ("pi", "unix"):
        raise EegmoteError("A board has no named serial ports. Use the link usb or uart.")
    if settings["classifier"] == "onnx" and board.name != "pi":
        raise EegmoteError('MicroPython has no ONNX Runtime. Set "classifier" to "arrays".')


def _check_pins(settings: dict[str, Any], board: Board) -> None:
    """Two jobs on one pin, or a pin that the chip lacks, would show only as a silent device."""
    if board.name == "pi":
        return
    source = settings["source"]
    parts = [("source", source), ("SD card", (settings["log"] or {}).get("sd") or {})]
    parts += [("UART", link) for link in settings["links"]]
    uses = [(pin, "an analog input") for pin in source.get("pins", ())]
    for whose, part in parts:
        uses += [(part[job], f"the {whose}'s {job}") for job in _PINS if part.get(job) is not None]
    taken: dict[int, str] = {}
    last = _LAST_RP2040_PIN if board.target.arch == "armv6m" else _LAST_PIN
    for pin, use in uses:
        if not 0 <= pin <= last:
            raise EegmoteError(f"{board.title} has no pin {pin}. Give {use} one of its GPIOs.")
        if pin in taken:
            raise EegmoteError(
                f"The settings use pin {pin} for both {taken[pin]} and {use}. Move one."
            )
        taken[pin] = use


def _check_fit(source: dict[str, Any], model: Model, board: Board) -> None:
    """Refuse now what the board would refuse at its start."""
    if source["kind"] == "adc":
        pick_inputs(None, len(source["pins"]), model, source["inputs"])
        rates = [source["rate_hz"] or model.rate_hz]
    elif source["kind"] == "ads1299":
        pick_inputs(None, _ADS1299_INPUTS, model, source["inputs"])
        rates = [rate for rate in ads1299_chip.RATES_HZ if source["rate_hz"] in (None, rate)]
        if not rates:
            known = ", ".join(map(str, ads1299_chip.RATES_HZ))
            raise EegmoteError(f"The ADS1299 has no rate of {source['rate_hz']} Hz. Use {known}.")
    else:
        return
    if board.name != "pi" and all(rate % model.rate_hz for rate in rates):
        raise EegmoteError(
            f"The model runs at {model.rate_hz} Hz, which is no whole fraction of the source's "
            f"{rates[0]} Hz. Train it at a rate that is."
        )
