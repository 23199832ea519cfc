"""Readies the disk and begins the log's files, on MicroPython and CPython alike.

A board lets go of this module once the log is open.
"""

import json
import os
import struct
import sys
import time
from binascii import crc32, hexlify

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.log import SD_MOUNT
from eegmote_device.log import format as fmt
from eegmote_device.log import part as parts
from eegmote_device.log.batch import Batch
from eegmote_device.quality import NAMES
from eegmote_device.samples import COUNT_UV
from eegmote_device.viper import ptr32, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

# A journal's two slots and littlefs's 36 bytes make one page of a Pico's flash. On an ESP32,
# littlefs keeps no more than 128 bytes inside a folder's block.
SLOT_BYTES = 64 if sys.platform == "esp32" else 110
BATCH_OVERHEAD = 15

_MICROPYTHON = sys.implementation.name == "micropython"
_MOST_SPARE_BYTES = 4 << 20  # three weeks of decisions
_ENOSPC = 28


def make_folder(folder: str) -> None:
    names = folder.split("/")
    for count in range(1, len(names) + 1):
        try:
            os.mkdir("/".join(names[:count]))
        except OSError:  # it is there already, or listing it will say what is wrong
            pass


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


def spare_bytes(space: int, raw_percent: int) -> int:
    """How much of the logs' whole `space` raw samples must leave to decisions."""
    return min(max(space, 0) * (100 - raw_percent) // 100, _MOST_SPARE_BYTES)


def space_bytes(folder: str, reserve: int) -> int:
    """What the logs hold already, and what they may still take."""
    space = parts.free_bytes(folder) - reserve
    for name in _names(folder):
        try:
            if name.endswith(fmt.SUFFIX.encode()):
                space += os.stat(folder + "/" + name.decode())[6]
        except (OSError, UnicodeError):  # rubbish, or fetched and deleted just now
            pass
    return space


def recover(folder: str) -> None:
    """Move each journal that a power cut left to the end of its file, on a board.

    Journals that piled up would fill their folder's block, and every commit would erase it.
    Elsewhere they stay, as one may belong to a program that is still running.
    """
    if not _MICROPYTHON:
        return
    recent = folder + "/" + fmt.RECENT
    try:
        names = list(_names(recent))
    except OSError:
        return
    for name in names:
        try:
            journal, path = recent + "/" + name.decode(), folder + "/" + name.decode()
            with open(journal, "rb") as file:
                slots = file.read(1024)
            if slots and name in _names(folder):
                with open(path, "ab") as file:
                    file.write(fmt.JOURNAL + slots)
            os.remove(journal)
        except (OSError, UnicodeError):  # `pull` reads a journal where it is, too
            pass


def batch(model: "Any", summary_s: "float | None") -> Batch:
    """An empty batch whose entries are just large enough for this model."""
    span = min(max(round((summary_s or 0) * model.rate_hz / model.hop), 1), fmt.MOST_SPAN)
    names = len(model.classes) + 1
    values = (len(NAMES) + names * names) * 1001 if span == 1 else (len(NAMES) + names) * span * 101
    entry_bytes = 2 if values <= 1 << 16 else 3 if values <= 1 << 24 else 4
    reach = (255 - (values - 1) // 256 ** (entry_bytes - 1)) // 2 if span == 1 else 0
    mask_bytes = (len(model.channels) + 7) // 8
    record = bytearray(max(SLOT_BYTES, BATCH_OVERHEAD + 2 * entry_bytes + mask_bytes))
    return Batch(model.classes, span, entry_bytes, reach, mask_bytes, record)


def _crc_table(seed: int) -> ptr32:
    values = list(range(16))
    for _ in range(4):
        values = [value >> 1 ^ (0xEDB88320 if value & 1 else 0) for value in values]
    table = words_of([(value ^ 1 << 31) - (1 << 31) for value in values + [seed]])
    parts.seal(bytearray(7), 0, 3, table)  # on CPython, compiled before sampling starts
    return table


def prepare(folder: str, sd: "dict[str, int] | None") -> int:
    """Ready the folder for a new run, and return that run's number."""
    if sd:
        mount_sd(sd)
    make_folder(folder)
    recover(folder)
    return last_run(folder) + 1


def following(header: "dict[str, Any]", frames: int, next_seq: int) -> "dict[str, Any]":
    """The header of the part after one of `frames` frames."""
    first_frame = header["first_frame"] + frames
    return dict(header, part=header["part"] + 1, first_frame=first_frame, first_seq=next_seq)


def header(model: "Any", batch: Batch, raw: bool, info: "dict | None") -> "dict[str, Any]":
    """The first part's header, but for its run's number."""
    started, started_ms = None, 0
    if time.gmtime()[0] >= 2025:  # else nobody has set the clock
        started, started_ms = divmod(time.time_ns() // 1_000_000, 1000)
        started += 946_684_800 if time.gmtime(0)[0] == 2000 else 0
    return {
        "id": hexlify(os.urandom(4)).decode(),
        "part": 0,
        "first_seq": 0,
        "first_frame": 0,
        "started": started,
        "started_ms": started_ms,
        "ticks_ms": clock.ticks_ms(),
        "rate_hz": model.rate_hz,
        "window": model.window,
        "hop": model.hop,
        "channels": model.channels,
        "classes": model.classes,
        "qualities": NAMES,
        "span": batch.span,
        "entry_bytes": batch.entry_bytes,
        "reach": batch.reach,
        "count_uv": COUNT_UV,
        "raw": raw,
        "model": model.checksum,
        "info": info or {},
    }


def begin(folder: str, header: "dict[str, Any]", reserve: int) -> parts.Part:
    """Make the file that `header` describes, and its journal."""
    text = json.dumps(header).encode()
    record = struct.pack("<BH", fmt.HEADER, len(text)) + text
    seed = crc32(record)
    if parts.free_bytes(folder) - reserve < len(record):
        raise OSError(_ENOSPC)
    name = "%05d-%s-%04d%s" % (header["run"], header["id"], header["part"], fmt.SUFFIX)
    file = open(folder + "/" + name, "wb")
    try:
        file.write(fmt.MAGIC + struct.pack("<H", fmt.VERSION) + record + struct.pack("<I", seed))
        parts.sync(file)
        keep_name(folder, name)
        part = parts.Part(folder, file, _crc_table(seed), reserve)
    except Exception:
        file.close()
        raise
    recent = folder + "/" + fmt.RECENT
    try:
        make_folder(recent)
        part.journal_path = recent + "/" + name
        part.journal = open(part.journal_path, "wb")
        keep_name(recent, name)
    except (OSError, MemoryError):  # the log does without, and takes more room
        pass
    part.fits(0)  # counts the room that is left
    return part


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
        # Slot 3 is SPI(1) and slot 2 is SPI(2). A C3 or C6 has only slot 2, which is its SPI(1).
        one_bus = "ESP32C" in sys.implementation._machine.replace("-", "")
        card = machine.SDCard(slot=2 if one_bus else 4 - pins["spi"], cs=select, **wires)
    else:
        try:
            import sdcard
        except ImportError:
            raise EegmoteError("The log needs an SD card driver. Run: mpremote mip install sdcard")
        card = sdcard.SDCard(machine.SPI(pins["spi"], **wires), select)
    vfs.mount(vfs.VfsFat(card), SD_MOUNT)
