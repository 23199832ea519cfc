"""Opens a link from its settings, importing only what that link needs."""

import sys
from binascii import unhexlify

from eegmote_device.errors import EegmoteError
from eegmote_device.links.base import Link, Port
from eegmote_device.settings import check_uart, complete_link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MICROPYTHON = sys.implementation.name == "micropython"


def open_link(settings: dict, name: str = "eegmote", key: "str | None" = None) -> Link:
    """`settings` is one of the settings file's links; `name` and `key` are for Bluetooth."""
    settings = complete_link(settings)
    kind = settings["kind"]
    if kind == "ble":
        return _bluetooth(settings, name, key)
    port = _micropython_port(settings) if _MICROPYTHON else _cpython_port(settings)
    if kind == "stdout":
        from eegmote_device.links.plain import PlainLink

        return PlainLink(port)
    return Link(port, kind)


def _optional(name: str) -> "Any":
    """A module that is flashed only when the settings need it."""
    return __import__("eegmote_device.links." + name, None, None, ["__name__"])


def _bluetooth(settings: dict, name: str, key: "str | None") -> Link:
    if not settings["open"] and not key:
        raise EegmoteError("Bluetooth is encrypted and needs a key. Give one, or make it open.")
    if sys.implementation.name == "micropython":
        try:
            import bluetooth
        except ImportError:
            raise EegmoteError(
                "This board or its firmware has no Bluetooth. Use a Pico W, a Pico 2 W or an "
                "ESP32, or the link usb or uart."
            )
        try:
            port = _optional("ble_micropython").BoardPeripheral(name, bluetooth)
        except OSError as error:
            raise EegmoteError("The Bluetooth radio didn't start (%s). Restart the board." % error)
    else:
        try:
            from eegmote_device.cpython.links.ble_bumble import BumblePeripheral
        except ModuleNotFoundError as error:
            if not str(error.name).startswith("bumble"):
                raise
            raise EegmoteError("Sending over Bluetooth needs Bumble. Run: pip install bumble")
        port = BumblePeripheral(name, settings["adapter"])
    if key and not settings["open"]:
        return _optional("ble").SecureBleLink(port, unhexlify(key))
    return _optional("ble").BleLink(port)


def _micropython_port(settings: dict) -> Port:
    from eegmote_device.links import stream

    if settings["kind"] == "uart":
        from eegmote_device.links.uart import Uart
        from eegmote_device.sources.defaults import this_board

        check_uart(settings, this_board())
        return Uart(settings["uart"], settings["tx"], settings["rx"], settings["baud"])
    if settings["kind"] == "serial":
        if sys.platform in ("rp2", "esp32"):
            raise EegmoteError("A board has no named serial ports. Use the link usb or uart.")
        from eegmote_device.links.uart import Tty

        return Tty(settings["port"], settings["baud"])
    return stream.Console()


def _cpython_port(settings: dict) -> Port:
    if settings["kind"] == "uart":
        raise EegmoteError("The link uart is for microcontrollers. Here, use serial:PORT.")
    if settings["kind"] == "serial":
        from eegmote_device.cpython.links.pyserial_port import SerialPort

        return SerialPort(settings["port"], settings["baud"])
    from eegmote_device.cpython.links.stdio import Console

    return Console(listen=settings["kind"] == "usb")
