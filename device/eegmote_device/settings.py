"""The settings file: which source, links and log a device runs with."""

import json

from eegmote_device.errors import EegmoteError
from eegmote_device.links.lines import HEX
from eegmote_device.marks import check

VERSION = 1
NAME_BYTES = 29  # what a Bluetooth scan response has room for

_NONE = type(None)

# For each setting, its default and then the types that it may have.
_SETTINGS: "dict[str, tuple]" = {
    "version": (VERSION, int),
    "name": ("eegmote", str),
    "id": (None, str, _NONE),
    "source": (None, dict),
    "links": ([{"kind": "usb"}], list),
    "log": (None, dict, _NONE),
    "key": (None, str, _NONE),
    "watchdog": (True, bool),
    "classifier": ("arrays", str),
    "adapt": (False, bool),
    "electrodes": (None, list, _NONE),
    "button": (None, int, _NONE),
    "mark": ({}, dict),
    "led": (None, int, str, _NONE),
    "battery": (True, bool, dict),
    "cpu_mhz": (None, int, _NONE),
}
_MARK: "dict[str, tuple]" = {"label": (None, str, _NONE), "seconds": (None, int, _NONE)}
# The limits suit one lithium cell. With no pin, it is a Pico's own divider on VSYS.
_BATTERY: "dict[str, tuple]" = {
    "pin": (None, int, _NONE),
    "divider": (2.0, float, int),
    "low_mv": (3500, int),
    "empty_mv": (3200, int),
}
_LINKS: "dict[str, dict[str, tuple]]" = {
    "stdout": {},
    "usb": {},
    "serial": {"port": (None, str), "baud": (115200, int)},
    "uart": {
        "uart": (0, int),
        "tx": (None, int, _NONE),
        "rx": (None, int, _NONE),
        "baud": (115200, int),
    },
    "ble": {"adapter": ("hci-socket:0", str), "open": (False, bool)},
}
_ARGUMENTS = {"serial": "port", "uart": "uart", "ble": "adapter"}  # what follows the colon
_WORDS = {
    int: "a whole number",
    float: "a number",
    str: "text",
    dict: "an object",
    list: "a list",
    bool: "true or false",
}


def load(path: str) -> dict:
    """The settings in a file, checked and with defaults filled in."""
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError:
        raise EegmoteError("Can't read %s. Flash the device again." % path)
    if data.startswith(b"\xef\xbb\xbf"):
        data = data[3:]
    try:
        given = json.loads(data)  # CPython reads UTF-16 too
    except (ValueError, RuntimeError) as error:
        raise EegmoteError("%s is not JSON in UTF-8 (%s). Correct it." % (path, error))
    return complete(given)


def complete(given: object) -> dict:
    """`given` with defaults filled in. The source and the log check their own parts."""
    if not isinstance(given, dict):
        raise EegmoteError('The settings must be a JSON object, such as {"source": {...}}.')
    version = given.get("version")
    if isinstance(version, int) and version > VERSION:
        raise EegmoteError("The settings are in a newer format. Upgrade eegmote.")
    settings = _filled(given, _SETTINGS, "The settings file")
    settings["links"] = [complete_link(link) for link in settings["links"]]
    if not 0 < len(settings["name"].encode()) <= NAME_BYTES:
        raise EegmoteError("A device's name takes 1 to %d bytes. Choose another." % NAME_BYTES)
    if settings["classifier"] not in ("arrays", "onnx"):
        raise EegmoteError('The setting "classifier" must be "arrays" or "onnx".')
    key = settings["key"]
    if key is not None and (len(key) != 32 or key.strip(HEX)):
        raise EegmoteError("The key must be 32 hexadecimal digits. Flash the device again.")
    kinds = [link["kind"] for link in settings["links"]]
    if kinds.count("usb") + kinds.count("stdout") > 1 or kinds.count("ble") > 1:
        raise EegmoteError("Two links can't share the console or the radio. Remove one of them.")
    if not key and any(link["kind"] == "ble" and not link["open"] for link in settings["links"]):
        raise EegmoteError(
            "Bluetooth is encrypted, and the settings hold no key. Flash the device again, "
            'or set "open" to true to let anyone in range read it.'
        )
    _complete_parts(settings)
    return settings


def _complete_parts(settings: dict) -> None:
    settings["mark"] = _filled(settings["mark"], _MARK, 'The setting "mark"')
    check(settings["mark"]["label"], settings["mark"]["seconds"])
    if isinstance(settings["battery"], dict):
        battery = complete_battery(settings["battery"])
        if not 0 <= battery["empty_mv"] <= battery["low_mv"] or not 1 <= battery["divider"] <= 100:
            raise EegmoteError(
                'The setting "battery" needs "empty_mv" to be from 0 to "low_mv", and "divider" '
                "from 1 to 100."
            )
        settings["battery"] = battery
    names = [name for name in settings["electrodes"] or () if name is not None]
    if not all(isinstance(name, str) and name for name in names):
        raise EegmoteError('The setting "electrodes" takes a name, or null, for each input.')
    if len({name.lower() for name in names}) < len(names):
        raise EegmoteError('The setting "electrodes" names an electrode twice. Name each once.')
    if isinstance(settings["led"], str) and settings["led"] != "LED":
        raise EegmoteError('The setting "led" takes a pin number, or "LED" for the built-in one.')
    for use, pin in pins(settings).items():
        if not 0 <= pin < 64:
            raise EegmoteError("There is no pin %d for the %s. Give its GPIO number." % (pin, use))
    if settings["button"] is not None and settings["button"] == settings["led"]:
        raise EegmoteError("The button and the LED can't share a pin. Move one of them.")
    if settings["cpu_mhz"] is not None and not 48 <= settings["cpu_mhz"] <= 240:
        raise EegmoteError('The setting "cpu_mhz" must be from 48 to 240, or null.')


def complete_battery(given: "dict | bool") -> dict:
    return _filled(given if isinstance(given, dict) else {}, _BATTERY, 'The setting "battery"')


def pins(settings: dict) -> "dict[str, int]":
    """The pins that complete settings use besides the source's and the log's, by their use."""
    found = {"button": settings["button"], "led": settings["led"]}
    found["battery"] = complete_battery(settings["battery"])["pin"]
    for link in settings["links"]:
        if link["kind"] == "uart":
            for wire in ("tx", "rx"):
                found["uart %d %s" % (link["uart"], wire)] = link[wire]
    return {use: pin for use, pin in found.items() if isinstance(pin, int)}


def check_uart(link: dict, board: str) -> None:
    """An ESP32's default UART pins belong to its console, its flash, its PSRAM or the converter."""
    if not board.startswith("esp32"):
        return
    if link["uart"] == 0:
        raise EegmoteError("On an ESP32, UART 0 is the console. Use the link usb, or uart:1.")
    if None in (link["tx"], link["rx"]) and (link["uart"], board) != (2, "esp32"):
        raise EegmoteError(
            "This ESP32's default pins for UART %d are in use. Name two free ones, as in "
            "uart:%d,tx=21,rx=13." % (link["uart"], link["uart"])
        )


def complete_link(given: object) -> dict:
    kind = given.get("kind") if isinstance(given, dict) else given
    if not isinstance(given, dict) or not isinstance(kind, str) or kind not in _LINKS:
        raise EegmoteError("%r is not a link. Use stdout, serial:PORT, ble, usb or uart." % (kind,))
    table = {"kind": (kind, str)}
    table.update(_LINKS[kind])
    if kind == "serial" and not given.get("port"):
        raise EegmoteError("A serial link needs its port, as in serial:/dev/ttyUSB0.")
    link = _filled(given, table, "The link " + kind)
    if link.get("baud", 1) < 1:
        raise EegmoteError("A link's baud rate must be positive, such as 115200.")
    return link


def _filled(given: dict, table: dict, whose: str) -> dict:
    for name in given:
        if name not in table:
            known = ", ".join(sorted(table))
            raise EegmoteError('%s has no setting "%s". It takes %s.' % (whose, name, known))
    filled = {}
    for name, rule in table.items():
        filled[name] = given.get(name, rule[0])
        if type(filled[name]) not in rule[1:]:
            raise EegmoteError('%s needs "%s" to be %s.' % (whose, name, _WORDS[rule[1]]))
    return filled


def parse_link(text: str) -> dict:
    """The link that `KIND[:ARGUMENT][,name=value...]` describes."""
    parts = text.split(",")
    head = parts[0].split(":", 1)
    kind = head[0].strip().lower()
    pairs = [part.split("=", 1) for part in parts[1:]]
    if len(head) > 1:
        pairs.append([_ARGUMENTS.get(kind, head[1]), head[1]])
    link: dict = {"kind": kind}
    for pair in pairs:
        name = pair[0].strip()
        value = pair[1].strip() if len(pair) > 1 else "true"
        link[name] = value
        if name not in ("port", "adapter"):
            try:
                link[name] = json.loads(value.lower())
            except (ValueError, RuntimeError):
                pass
    return complete_link(link)


def modules(settings: dict, board: str) -> "list[str]":
    """The modules of the main loop and its links that `board` needs for these settings."""
    names = ["app", "clock", "commands", "distress", "runner", "settings", "watchdog", "wearable"]
    names += ["links.base", "links.catalog", "links.lines", "links.raw"]
    if board == "pi":  # its links can be chosen when it starts
        names += ["__main__", "controls", "links.plain", "links.ble", "links.session"]
        own = ["onnx_classifier", "signals", "warm_up", "watchdog_thread"]
        own += ["links.ble_bumble", "links.pyserial_port", "links.stdio"]
        names += ["cpython." + name for name in own]
        return sorted("eegmote_device." + name for name in names)
    settings = complete(settings)
    if settings["button"] is not None or settings["led"] is not None:
        names += ["controls"]
    for link in settings["links"]:
        if link["kind"] == "ble":
            names += ["links.ble", "links.ble_micropython"]
            names += [] if link["open"] else ["links.session", "links.ccm"]
        else:
            names += ["links.stream"] + (["links.plain"] if link["kind"] == "stdout" else [])
        if link["kind"] == "uart":
            check_uart(link, board)
    return sorted({"eegmote_device." + name for name in names})
