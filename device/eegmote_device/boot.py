"""Starts the newest whole installation. A board has this file as eegmote/boot.py.

There are two slots, eegmote/a and eegmote/b. Flashing fills the one that isn't running and writes
its manifest last, so a power cut leaves either the old slot or the new one to start.
"""

import gc
import io
import json
import os
import struct
import sys
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

VERSION = 1
HOME = "eegmote"
SLOTS = ("a", "b")
MANIFEST = "manifest.json"
PACK = "modules.pack"
MOUNT = "/.m"  # short, since MicroPython keeps each module's path

_ENOENT = 2
_SMALL_HEAP_BYTES = 1 << 19
_GARBAGE_BYTES = 2048


class Pack:
    """Modules in one file, since littlefs would give each a 4 kB block of its own.

    The file is the length of an index on a line, the index, and the modules. The index has a line
    for each: its path, its offset after the index, and its size. This is just enough of a file
    system to import from.
    """

    def __init__(self, opener: "Callable[[], Any]") -> None:
        self._opener = opener
        with opener() as file:
            self._start = int(file.readline()) + file.tell()
            # Keeping each path's checksum in place of the path saves 3 kB of the heap.
            self._index = b""
            self._folders = set()
            while file.tell() < self._start:
                entry = file.readline().split()
                if entry:
                    self._index += struct.pack("II", crc32(entry[0]), int(entry[1]))
                    self._folders.add(entry[0].rpartition(b"/")[0].decode())

    def _find(self, path: str) -> int:
        wanted = struct.pack("I", crc32(path.encode()))
        at = self._index.find(wanted)
        while at > 0 and at % 8:
            at = self._index.find(wanted, at + 1)
        if at < 0:
            raise OSError(_ENOENT)
        return struct.unpack_from("I", self._index, at + 4)[0]

    def mount(self, *_: object) -> None:
        pass

    umount = mount

    def stat(self, path: str) -> "tuple[int, ...]":
        if path in self._folders:
            return (0x4000,) + (0,) * 9
        self._find(path)
        return (0x8000,) + (0,) * 9

    def open(self, path: str, mode: str) -> io.IOBase:
        """An import reads no further than its module's end, and closes the file."""
        offset = self._find(path)
        file = self._opener()
        file.seek(self._start + offset)
        return file

    def attach(self) -> None:
        """Import from this pack before anywhere else."""
        vfs: Any = os if hasattr(os, "mount") else __import__("vfs")
        try:
            vfs.umount(MOUNT)
        except OSError:
            pass
        vfs.mount(self, MOUNT)
        sys.path.insert(0, MOUNT)


def attach(slot: str) -> None:
    """Import from the slot, whether its modules are packed or loose."""
    # Without frequent collections, imports scatter over a small heap and leave no long gap.
    if gc.mem_alloc() + gc.mem_free() < _SMALL_HEAP_BYTES:  # type: ignore[attr-defined]
        gc.threshold(_GARBAGE_BYTES)  # type: ignore[attr-defined]
    if PACK in os.listdir(slot):
        Pack(lambda: open(slot + "/" + PACK, "rb")).attach()
    else:
        sys.path.insert(0, slot)


def checksum(path: str) -> "int | None":
    """The file's CRC-32, or None if it can't be read."""
    block = memoryview(bytearray(512))
    total = 0
    try:
        with open(path, "rb") as file:
            while True:
                count = file.readinto(block)
                if not count:
                    return total
                total = crc32(block[:count], total)
    except OSError:
        return None


def manifest(slot: str) -> "dict | None":
    """The slot's manifest, or None if flashing it never finished."""
    try:
        with open(slot + "/" + MANIFEST) as file:
            found = json.load(file)
        whole = isinstance(found["generation"], int) and isinstance(found["files"], dict)
        return found if whole and isinstance(found["version"], int) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def damaged(slot: str, files: "dict[str, int]") -> "list[str]":
    """Those of `files` that don't have their checksum."""
    return [name for name in files if checksum(slot + "/" + name) != files[name]]


def finished(home: str = HOME) -> "list[tuple[str, dict]]":
    """The slots that have a manifest, each with it, newest first."""
    slots = []
    for name in SLOTS:
        found = manifest(home + "/" + name)
        if found:
            slots.append((home + "/" + name, found))
    return sorted(slots, key=lambda slot: -slot[1]["generation"])


def choose(home: str = HOME) -> "str | None":
    """The slot to start."""
    for slot, found in finished(home):
        if found["version"] > VERSION:
            print("eegmote: %s is in a newer format. Flash the board again." % slot)
        elif damaged(slot, found["files"]):
            print("eegmote: %s is damaged. Flash the board again." % slot)
        else:
            return slot
    return None


def _attached() -> "str | None":
    slot = choose(__file__.rpartition("/")[0])
    if slot is None:
        print("eegmote: no model is installed. Run `eegmote flash`.")
    else:
        attach(slot)
    return slot


def start(on_decision: "Callable[[Any], object] | None" = None) -> None:
    """Run the installed model for ever, and call `on_decision` with each decision."""
    slot = _attached()
    if slot is None:
        return
    from eegmote_device.app import main
    from eegmote_device.errors import EegmoteError

    try:
        if on_decision:
            from eegmote_device.wearable import Wearable

            Wearable(slot).run(on_decision)
        else:
            main(slot)
    except EegmoteError as error:
        print("eegmote:", error)


def wearable() -> "Any":
    """The installed model as a `Wearable`, for a program that has a loop of its own."""
    slot = _attached()
    if slot is None:
        raise SystemExit
    from eegmote_device.wearable import Wearable

    return Wearable(slot)
