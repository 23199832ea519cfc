"""What the field log needs of a file system, on MicroPython and CPython alike."""

import os
import sys

from eegmote_device.errors import EegmoteError

TYPE_CHECKING = False
if TYPE_CHECKING:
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


def sync_folder(folder: str) -> None:
    """Make a new file's name survive a power cut. MicroPython's file systems need no help."""
    if not _MICROPYTHON and sys.platform != "win32":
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
