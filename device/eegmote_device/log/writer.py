"""Writes the field log: decisions, notices and, if asked, raw samples.

Files are only ever appended to, a restart begins a new one, and what has been logged is committed
once a second. Trouble with the disk stops the log and nothing else.
"""

import json
import os
import struct
import time
from binascii import crc32, hexlify

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.log import disk as log_disk
from eegmote_device.log import format as fmt
from eegmote_device.log import settings as log_settings
from eegmote_device.quality import NAMES
from eegmote_device.samples import COUNT_UV
from eegmote_device.viper import const, micropython, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.decision import Decision

ptr8 = bytearray

_COMMIT_MS = const(1000)
_BLOCK_FRAMES = const(64)
_PART_BYTES = const(4 << 20)
_PART_DECISIONS = const(30_000)
_RECOUNT_BYTES = const(64 << 10)  # others may be filling the disk too
_ENOSPC = const(28)


@micropython.viper
def _pack(counts: ptr32, first: int, stop: int, out: ptr8, at: int) -> int:
    for index in range(first, stop):
        count = int(counts[index])
        out[at] = count & 255
        out[at + 1] = (count >> 8) & 255
        out[at + 2] = (count >> 16) & 255
        at += 3
    return at


def _unix_time() -> "int | None":
    """None on a board whose clock has not been set."""
    if time.gmtime()[0] < 2025:
        return None
    return int(time.time()) + (946_684_800 if time.gmtime(0)[0] == 2000 else 0)


class Log:
    """A new run in `folder`, on a card with the pins `sd` if given. It leaves `reserve_kb` free.

    No method raises for trouble with the disk: `notice` then says why the log has stopped.
    """

    notice: "str | None" = None

    def __init__(
        self,
        folder: "Any",
        model: "Any",
        raw: bool = False,
        info: "dict[str, Any] | None" = None,
        reserve_kb: int = log_settings.RESERVE_KB,
        sd: "dict[str, int] | None" = None,
    ) -> None:
        self._folder = str(folder)
        self._reserve = reserve_kb << 10
        self._classes = model.classes
        self._rate_hz = model.rate_hz
        self._width = len(model.channels)
        self._file: Any = None
        self._room = 0
        self._frames = self._uncommitted = 0  # since the part began, and since the last commit
        self._first_seq = self._next_seq = 0
        self._raw = raw
        self._filled = 4  # a block starts with the number of its first frame
        most = min(_BLOCK_FRAMES, (fmt.MOST_PAYLOAD - 4) // (3 * self._width)) if raw else 0
        self._block = bytearray(4 + 3 * self._width * most)
        _pack(words(1), 0, 0, self._block, 0)  # on CPython, compiled before sampling starts
        self._header = {
            "id": hexlify(os.urandom(4)).decode(),
            "part": -1,
            "first_frame": 0,
            "started": _unix_time(),
            "rate_hz": model.rate_hz,
            "window": model.window,
            "hop": model.hop,
            "channels": model.channels,
            "classes": model.classes,
            "qualities": NAMES,
            "count_uv": COUNT_UV,
            "raw": raw,
            "model": model.checksum,
            "info": info or {},
        }
        try:
            if sd:
                log_disk.mount_sd(sd)
            log_disk.make_folder(self._folder)
            self._header["run"] = log_disk.last_run(self._folder) + 1
            self._begin_part()
        except (OSError, ValueError, EegmoteError) as error:
            self._fail(error)

    def _begin_part(self) -> None:
        header = self._header
        header["part"] += 1
        header["first_frame"] += self._frames
        header["first_seq"] = self._first_seq = self._next_seq
        self._frames = self._size = self._seed = 0
        text = json.dumps(header).encode()
        self._claim(len(text))
        name = "%05d-%s-%04d%s" % (header["run"], header["id"], header["part"], fmt.SUFFIX)
        self._file = open(self._folder + "/" + name, "wb")
        self._file.write(fmt.MAGIC + struct.pack("<H", fmt.VERSION))
        self._seed = self._write(fmt.HEADER, text)
        self._sync()
        log_disk.keep_name(self._folder, name)

    def _claim(self, size: int) -> None:
        """Raise as a full disk would, before the reserve is touched."""
        if self._room < size:
            self._room = min(log_disk.free_bytes(self._folder) - self._reserve, _RECOUNT_BYTES)
            if self._room < size:
                if self._file:
                    self._write(fmt.END, bytes([fmt.FULL]))
                    self._sync()
                raise OSError(_ENOSPC, "full")
        self._room -= size

    def _write(self, tag: int, payload: "Any") -> int:
        head = b"" if tag == fmt.DECISION else struct.pack("<BH", tag, len(payload))
        check = crc32(payload, crc32(head, self._seed))
        self._file.write(head)
        self._file.write(payload)
        self._file.write(struct.pack("<I", check))
        self._size += len(head) + len(payload) + 4
        self._dirty = True
        return check

    def _record(self, tag: int, payload: "Any") -> None:
        if self._file:
            try:
                self._claim(len(payload) + (4 if tag == fmt.DECISION else 7))
                self._write(tag, payload)
            except OSError as error:
                self._fail(error)

    def _sync(self) -> None:
        log_disk.sync(self._file)
        self._dirty = False
        self._uncommitted = 0
        self._committed_ms = clock.ticks_ms()

    def _fail(self, error: Exception) -> None:
        if isinstance(error, EegmoteError):
            self.notice = str(error)
        elif error.args and error.args[0] == _ENOSPC:
            self.notice = "The log has stopped: the disk is full. Run eegmote pull --delete."
        else:
            self.notice = "The log has stopped: can't write to %s (%s). Check the disk or card." % (
                self._folder,
                error,
            )
        self._release()

    def _release(self) -> None:
        file, self._file = self._file, None
        try:
            if file:
                file.close()
        except OSError:  # what was committed is safe
            pass

    def samples(self, counts: ptr32, start: int, stop: int) -> None:
        """Note that frames `start` to `stop` were fed to the pipeline."""
        self._uncommitted += stop - start
        if not self._raw:
            self._frames += stop - start
            return
        width = self._width
        while start < stop and self._file:
            end = min(stop, start + (len(self._block) - self._filled) // (3 * width))
            self._filled = _pack(counts, start * width, end * width, self._block, self._filled)
            self._frames += end - start
            start = end
            if self._filled == len(self._block):
                self._write_block()

    def _write_block(self) -> None:
        filled, self._filled = self._filled, 4
        if filled > 4:
            first = self._frames - (filled - 4) // (3 * self._width)
            struct.pack_into("<I", self._block, 0, first)
            self._record(fmt.SAMPLES, memoryview(self._block)[:filled])

    def _class(self, name: "str | None") -> int:
        return fmt.NO_CLASS if name is None else self._classes.index(name)

    def decision(self, decision: "Decision") -> None:
        self._next_seq = decision.seq + 1
        record = struct.pack(
            fmt.DECISION_LAYOUT,
            fmt.DECISION,
            (decision.seq - self._first_seq) & 0xFFFF,
            self._class(decision.state),
            self._class(decision.best),
            NAMES.index(decision.quality) << 10 | decision.permille,
        )
        self._record(fmt.DECISION, record)

    def event(self, text: str) -> None:
        self._record(fmt.EVENT, struct.pack("<I", self._frames) + text[:1000].encode())

    def poll(self) -> None:
        """Commit, if a second has passed by the clock or in the signal."""
        if not self._file or not (self._dirty or self._filled > 4):
            return
        waited_ms = clock.ticks_diff(clock.ticks_ms(), self._committed_ms)
        if 0 <= waited_ms < _COMMIT_MS and self._uncommitted < self._rate_hz:
            return
        self._commit()
        decisions = self._next_seq - self._first_seq
        if self._file and (self._size > _PART_BYTES or decisions > _PART_DECISIONS):
            self._release()
            try:
                self._begin_part()
            except OSError as error:
                self._fail(error)

    def _commit(self) -> None:
        self._write_block()
        try:
            if self._file:
                self._sync()
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        self._write_block()
        self._record(fmt.END, bytes([fmt.CLOSED]))
        self._commit()
        self._release()


def open_log(settings: "dict[str, Any]", model: "Any", info: "dict | None" = None) -> Log:
    full = log_settings.complete(settings)
    return Log(full["folder"], model, full["raw"], info, full["reserve_kb"], full["sd"])


def modules(settings: "dict[str, Any]") -> "list[str]":
    """The modules to bundle, with all that they import, for this log."""
    log_settings.complete(settings)
    return ["eegmote_device.log.writer"]
