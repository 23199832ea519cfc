"""A device's settings: the command's options, over a settings file, over the board's defaults."""

import json
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegmote.support.errors import EegmoteError, warn
from eegmote.support.text import read_text
from eegmote.wearable import sources
from eegmote.wearable.flashing import replays, wiring
from eegmote.wearable.link import keys
from eegmote_device import settings as settings_file
from eegmote_device.log import settings as log_settings
from eegmote_device.model import Model
from eegmote_device.sources import ads1299_chip, defaults, pins
from eegmote_device.sources.fitting import pick_inputs
from eegmote_firmware import cost
from eegmote_firmware.boards import Board

_ADS1299_INPUTS = 8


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
    log_summary_s: int | None = None  # 0 for every decision
    electrodes: wiring.Wiring | None = None
    new_key: bool = False
    battery: bool | None = None
    battery_mah: float = 1000
    mark: dict[str, Any] = field(default_factory=dict)  # what a press of the button does
    changes: dict[str, Any] = field(default_factory=dict)  # further settings, as in the file


def settle(
    choices: Choices, board: Board, model: Model, present: dict[str, Any] | None = None
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Complete settings, and the files that they refer to. `present` is what the board has now."""
    kept = _worth_keeping(present)
    given = read_settings(choices.settings) if choices.settings else kept
    console = {"kind": "stdout" if board.name == "pi" else "usb"}
    radio = [{"kind": "ble"}] if board.bluetooth and board.name != "pi" else []
    log: dict[str, Any] | None = None if board.name == "esp32" else {}
    settings: dict[str, Any] = {"source": {}, "links": [console, *radio], "log": log}
    settings |= given | choices.changes
    if choices.battery is False or (choices.battery and not settings.get("battery")):
        settings["battery"] = choices.battery
    if choices.mark:
        before = None if "label" in choices.mark else settings.get("mark")
        settings["mark"] = (before if isinstance(before, dict) else {}) | choices.mark
    if choices.links:
        settings["links"] = [settings_file.parse_link(text) for text in choices.links]
    if choices.name is not None:
        settings["name"] = choices.name
    # Checked with a made-up key, so that none is stored for settings that are then refused.
    own_key = settings.get("key")
    settings = settings_file.complete(settings | {"key": own_key or "0" * 32}) | {"key": own_key}
    settings["log"] = _log(settings["log"], choices, board)
    _fit_links(settings, board, choices)

    source = _source(settings["source"], choices)
    data: dict[str, bytes] = {}
    if source.get("kind") in ("replay", "simulated"):
        source, data = replays.render(source, model, board)
    settings["source"] = defaults.complete(source, board.chip)
    _check_pins(settings, board)
    stated = choices.electrodes or (settings["electrodes"] if choices.settings else None)
    same_converter = kept.get("source", {}).get("kind") in (None, source["kind"])
    remembered = kept.get("electrodes") if same_converter or data else None
    settings["electrodes"] = wiring.connect(settings["source"], model, stated, remembered)
    try:
        _check_fit(settings["source"], model, board)
    except EegmoteError as error:
        if choices.source or (choices.settings and "source" in given):
            raise
        warn(f"The model won't run from the {source['kind']} source as it is set. {error}")

    settings["cpu_mhz"] = settings["cpu_mhz"] or cost.cpu_mhz(model, board.chip, settings)
    _identify(settings, present or {}, choices)
    return settings, data


def is_encrypted(settings: dict[str, Any]) -> bool:
    return any(link.get("open") is False for link in settings["links"])


def _identify(settings: dict[str, Any], present: dict[str, Any], choices: Choices) -> None:
    """Give the device its id and, for encrypted Bluetooth, the key that it had or a new one."""
    if not settings["id"] and isinstance(present.get("id"), str):
        settings["id"] = present["id"]
    if is_encrypted(settings):
        if not settings["key"]:  # a spell without Bluetooth leaves the key on this computer only
            had = [str(present.get("key"))]
            had += [key.secret for key in keys.stored() if key.id == settings["id"]]
            settings["key"] = next(filter(keys.is_secret, had), None)
        if choices.new_key or not settings["key"]:
            key = keys.create(settings["name"])
            settings |= {"id": key.id, "key": key.secret}
    settings["id"] = settings["id"] or secrets.token_hex(4)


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
    """Pins, links and the log stay. An open broadcast, a replay and what suits one model go."""
    if present is None:
        return {}
    if "source" not in present:  # no whole settings, but what a bundle's folder passes on
        wired = present.get("electrodes")
        return {"electrodes": wired} if isinstance(wired, list) else {}
    try:
        kept: dict[str, Any] = settings_file.complete(present)
    except EegmoteError as error:
        warn(f"The board's settings are replaced by the defaults, as they have a fault. {error}")
        return {}
    kept |= {"key": None, "adapt": False, "cpu_mhz": None}
    if kept["electrodes"]:
        kept["source"] = kept["source"] | {"inputs": None}
    kept["links"] = [link | {"open": False} if "open" in link else link for link in kept["links"]]
    return kept | {"source": {}} if kept["source"].get("kind") == "replay" else kept


def _source(base: dict[str, Any], choices: Choices) -> dict[str, Any]:
    """`--source` changes single settings of a converter that is already wired."""
    base = {"kind": "ads1299"} | base
    if choices.source is None:
        return base
    asked = sources.parse(choices.source)
    return base | asked if asked["kind"] == base["kind"] else asked


def _log(log: dict[str, Any] | None, choices: Choices, board: Board) -> dict[str, Any] | None:
    needed_by = "--log-raw" if choices.log_raw else "--log-summary" if choices.log_summary_s else ""
    if choices.log is False and needed_by:
        raise EegmoteError(f"{needed_by} needs a log. Leave out --no-log.")
    if choices.log is False or (log is None and not choices.log and not needed_by):
        return None
    log = {"raw": False} | (log or {})
    if choices.log_raw is not None:
        log["raw"] = choices.log_raw
    if choices.log_summary_s is not None:
        log["summary_s"] = choices.log_summary_s or None
    log_settings.complete(log)
    if board.name == "esp32":
        warn(
            "An ESP32 stops sampling while it writes its log, which costs some decisions. Give "
            "--no-log and receive them over a link, or use a Pico."
        )
    return log


def _fit_links(settings: dict[str, Any], board: Board, choices: Choices) -> None:
    links = {link["kind"]: link for link in settings["links"]}
    if "ble" in links and not board.bluetooth:
        raise EegmoteError(f"This board, {board.title}, has no Bluetooth. Choose another --link.")
    if choices.open_broadcast and "ble" not in links:
        raise EegmoteError("--open is for Bluetooth. Use it with --link ble, on a board with it.")
    if choices.open_broadcast:
        links["ble"]["open"] = True
    if choices.new_key and not is_encrypted(settings):
        raise EegmoteError("--new-key is for encrypted Bluetooth, which these settings don't use.")
    if "uart" in links and board.name in ("pi", "unix"):
        raise EegmoteError("The link uart is for microcontrollers. Here, use serial:PORT.")
    for link in settings["links"]:
        if link["kind"] == "uart":
            settings_file.check_uart(link, board.chip)
    if "serial" in links and board.name not in ("pi", "unix"):
        raise EegmoteError("A board has no named serial ports. Use the link usb or uart.")
    if settings["classifier"] == "onnx" and board.name != "pi":
        raise EegmoteError('MicroPython has no ONNX Runtime. Set "classifier" to "arrays".')


def _check_pins(settings: dict[str, Any], board: Board) -> None:
    """Two jobs on one pin, or a pin that the chip lacks, would show only as a silent device."""
    source, card = settings["source"], (settings["log"] or {}).get("sd") or {}
    uses = pins.of_source(source) | settings_file.pins(settings)
    uses |= {f"the SD card's {job}": pin for job, pin in card.items() if job != "spi"}
    pins.check(uses, board.chip)
    if card:
        pins.check_spi(card, board.chip)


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
