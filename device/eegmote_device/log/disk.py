"""What the field log needs of a file system, on MicroPython and CPython alike."""

import os
import sys
from binascii import hexlify

from eegmote_device.errors import EegmoteError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

SD_MOUNT = "/sd"
_MICROPYTHON = sys.implementation.name == "micropython"


def make_folder(folder: str) -> None:
    parts = folder.split("/")
    for count in range(1, len(parts) + 1):
        try:
            os.mkdir("/".join(parts[:count]))
        except OSError:  # it is there already, or listing it will say what is wrong
            pass


def free_bytes(folder: str) -> int:
    if _MICROPYTHON:
        status = os.statvfs(folder)
        return status[1] * status[4]
    import shutil

    return shutil.disk_usage(folder).free


def sync(file: "Any") -> None:
    """Make what was written survive a power cut."""
    file.flush()
    if not _MICROPYTHON:
        os.fsync(file.fileno())


def _names(folder: str) -> "Iterable[bytes]":
    """As bytes, because a power cut can leave rubbish among a FAT folder's names."""
    if _MICROPYTHON:
        return (entry[0] for entry in os.ilistdir(folder.encode()))  # type: ignore[attr-defined]
    return os.listdir(os.fsencode(folder))


def last_run(folder: str) -> int:
    last = 0
    for name in _names(folder):
        number = name.split(b"-")[0]
        if number.isdigit():
            last = max(last, int(number.decode()))
    return last


def keep_name(folder: str, name: str) -> None:
    """Make sure that a new file will be listed, even after a power cut."""
    if _MICROPYTHON:
        # A cut while a FAT folder grows can leave blank entries, too few for a long name, which
        # end every listing early. A short name takes one entry, so it fills one.
        for _ in range(2):
            if name.encode() in _names(folder):
                return
            open("%s/%s.pad" % (folder, hexlify(os.urandom(4)).decode()), "wb").close()
    elif sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def mount_sd(pins: "dict[str, int]") -> None:
    """Mount the card on these SPI pins at SD_MOUNT, unless something is there already."""
    if not _MICROPYTHON:
        raise EegmoteError("The log's sd setting is for microcontrollers. Give a folder instead.")
    import machine
    import vfs

    if SD_MOUNT[1:] in os.listdir("/") and os.statvfs(SD_MOUNT) != os.statvfs("/"):
        return
    wires = {name: machine.Pin(pins[name]) for name in ("sck", "mosi", "miso")}
    select = machine.Pin(pins["cs"])
    if sys.platform == "esp32":
        card = machine.SDCard(slot=4 - pins["spi"], cs=select, **wires)  # slot 3 is SPI(1)
    else:
        try:
            import sdcard
        except ImportError:
            raise EegmoteError("The log needs an SD card driver. Run: mpremote mip install sdcard")
        card = sdcard.SDCard(machine.SPI(pins["spi"], **wires), select)
    vfs.mount(vfs.VfsFat(card), SD_MOUNT)
