"""Opens a link from its settings, importing only what that link needs."""

import sys

from eegmote_device.errors import EegmoteError
from eegmote_device.links.base import Link, Port
from eegmote_device.settings import complete_link

_MICROPYTHON = sys.implementation.name == "micropython"


def open_link(settings: dict, name: str = "eegmote", key: "str | None" = None) -> Link:
    """`settings` is one of the settings file's links; `name` and `key` are for Bluetooth."""
    settings = complete_link(settings)
    kind = settings["kind"]
    if kind == "ble":
        ble = __import__("eegmote_device.links.ble", None, None, ["open_ble"])  # flashed if needed
        return ble.open_ble(settings, name, key)
    port = _micropython_port(settings) if _MICROPYTHON else _cpython_port(settings)
    if kind == "stdout":
        from eegmote_device.links.plain import PlainLink

        return PlainLink(port)
    return Link(port, kind)


def _micropython_port(settings: dict) -> Port:
    from eegmote_device.links import stream

    if settings["kind"] == "uart":
        return stream.Uart(settings["uart"], settings["tx"], settings["rx"], settings["baud"])
    if settings["kind"] == "serial":
        if sys.platform in ("rp2", "esp32"):
            raise EegmoteError("A board has no named serial ports. Use the link usb or uart.")
        return stream.Tty(settings["port"], settings["baud"])
    return stream.Console()


def _cpython_port(settings: dict) -> Port:
    if settings["kind"] == "uart":
        raise EegmoteError("The link uart is for microcontrollers. Here, use serial:PORT.")
    if settings["kind"] == "serial":
        from eegmote_device.cpython.links.pyserial_port import SerialPort

        return SerialPort(settings["port"], settings["baud"])
    from eegmote_device.cpython.links.stdio import Console

    return Console(listen=settings["kind"] == "usb")
