"""Receiving from a device, over a serial port or Bluetooth LE."""

from collections.abc import Sequence
from pathlib import Path

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link import keys as key_store
from eegmote.wearable.link.device import Device
from eegmote.wearable.link.events import Reply
from eegmote.wearable.link.identity import commands_known
from eegmote.wearable.link.keys import Key

__all__ = ["Device", "connect", "connect_ble", "connect_serial", "set_clock"]


def connect_serial(port: str, baud: int = 115200) -> Device:
    """Listen on a serial port, or on any of pyserial's URLs."""
    from eegmote.wearable.link.serial_transport import SerialTransport

    return Device(SerialTransport(str(port), baud))


def connect_ble(
    device: str | None = None, keys: Sequence[Key] | None = None, allow_open: bool = False
) -> Device:
    """Connect to the device with this name or address, or else to the one that is in range.

    `keys` defaults to those stored on this computer. While there is any key, a device that
    doesn't encrypt could be an impostor, and is refused unless `allow_open` is set.
    """
    from eegmote.wearable.link.ble_transport import BleTransport
    from eegmote.wearable.link.handshake import Handshake

    keys = key_store.stored() if keys is None else keys
    handshake = Handshake(keys, allow_open or not keys)
    return Device(BleTransport(device, {key.name for key in keys}), handshake)


def connect(
    port: str | None,
    baud: int = 115200,
    device: str | None = None,
    key: Path | None = None,
    allow_open: bool = False,
) -> Device:
    """Connect as a command's options say: to the serial port, or with none over Bluetooth."""
    if port is None:
        return connect_ble(device, [key_store.read(key)] if key else None, allow_open)
    refuse_bluetooth_options(device, key, allow_open)
    return connect_serial(port, baud)


def refuse_bluetooth_options(device: str | None, key: Path | None, allow_open: bool) -> None:
    """For a command that is not going to use Bluetooth."""
    if device or key or allow_open:
        raise EegmoteError("--device, --key and --open are for Bluetooth. Use them with --ble.")


def set_clock(port: str, baud: int = 115200, timeout_s: float = 2.5) -> bool:
    """Tell the program on a board the time, before interrupting it. Returns whether it took it."""
    with connect_serial(port, baud) as device:
        for event in device.events(seconds=timeout_s):
            match event:
                case Reply(to="identify", members=members) if "time" not in commands_known(members):
                    break
                case Reply(to="time", members=members):
                    return "error" not in members
    return False
