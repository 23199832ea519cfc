"""Writes the field log: decisions, notices, marks, the time and, if asked, raw samples.

Files are only ever appended to, a restart begins a new one, and what has been logged is committed
once a second. Trouble with the disk stops the log and nothing else.
"""

import struct
import sys

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.log import RAW_PERCENT, RESERVE_KB
from eegmote_device.log import format as fmt
from eegmote_device.viper import const, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.decision import Decision
    from eegmote_device.log.part import Part
    from eegmote_device.log.raw import Samples

_MICROPYTHON = sys.implementation.name == "micropython"
_TROUBLE = (OSError, MemoryError)  # made now, as there may be no memory for it then
_COMMIT_MS = const(1000)
_PART_BYTES = const(4 << 20)
_PART_FRAMES = const(1 << 29)
_ALWAYS = const((1 << 30) - 1)
_MOST_CHARACTERS = const(1000)
_ENOSPC = const(28)


class Log:
    """A new run in `folder`, on a card with the pins `sd` if given. It leaves `reserve_kb` free.

    No method raises for trouble with the disk or the memory: `notice` then says what happened.
    `samples`, `decision` and `poll` leave no garbage.
    """

    notice: "str | None" = None
    _part: "Part | None" = None
    _samples: "Samples | None" = None

    def __init__(
        self,
        folder: "Any",
        model: "Any",
        raw: bool = False,
        info: "dict[str, Any] | None" = None,
        reserve_kb: int = RESERVE_KB,
        sd: "dict[str, int] | None" = None,
        summary_s: "float | None" = None,
        raw_percent: int = RAW_PERCENT,
    ) -> None:
        self._folder = str(folder)
        self._reserve = reserve_kb << 10
        self._rate_hz = model.rate_hz
        self._frames = 0  # since the part began, as are the next three
        self._committed = self._kept = 0  # at the file's and journal's last commits
        self._raw_until = _ALWAYS if raw else 0
        self._fed_ms = self._committed_ms = self._kept_ms = clock.ticks_ms()
        self._unkept = False  # whether the batch has grown since it was last committed
        try:
            from eegmote_device.log import disk

            self._batch = disk.batch(model, summary_s)
            self._header = disk.header(model, self._batch, raw, info)
            self._header["run"] = disk.prepare(self._folder, sd)
            self._spare = disk.spare_bytes(
                disk.space_bytes(self._folder, self._reserve), raw_percent
            )
            self._part = disk.begin(self._folder, self._header, self._reserve)
            if raw or not _MICROPYTHON:  # on CPython, compiled before sampling starts
                self._open_samples()
        except (OSError, MemoryError, ValueError, EegmoteError) as error:
            self._fail(error)

    def _open_samples(self) -> None:
        from eegmote_device.log.raw import Samples

        self._samples = Samples(len(self._header["channels"]), self._spare)

    def _fail(self, error: BaseException) -> None:
        if isinstance(error, MemoryError):
            self.notice = (
                "The log ran out of memory and left something out. It goes on."
                if self._part
                else "There is no memory for the log. Use a smaller model or fewer links."
            )
            return
        self.notice = "The log has stopped. Check the disk or card."
        try:
            self._release(False)
            if isinstance(error, EegmoteError):
                self.notice = str(error)
            elif error.args and error.args[0] == _ENOSPC:
                self.notice = "The log has stopped: the disk is full. Run eegmote pull --delete."
            else:
                why = "can't write to %s (%s)" % (self._folder, error)
                self.notice = "The log has stopped: %s. Check the disk or card." % why
        except MemoryError:  # the short notice will do
            pass

    def _release(self, whole: bool) -> None:
        part, self._part, self._samples = self._part, None, None
        if part:
            part.close(whole)

    def samples(self, counts: ptr32, start: int, stop: int) -> None:
        """Note that frames `start` to `stop` were fed to the pipeline."""
        part = self._part
        if not part:
            return
        first = self._frames
        self._frames += stop - start
        self._fed_ms = clock.ticks_ms()
        if first < self._raw_until and self._samples:
            try:
                stop = min(stop, start + self._raw_until - first)
                self._samples.add(part, first, counts, start, stop)
                if self._frames >= self._raw_until:
                    self._samples.flush(part)
            except _TROUBLE as error:
                self._fail(error)

    def decision(self, decision: "Decision") -> None:
        try:
            if self._part and not self._batch.add(decision, self._fed_ms):
                self._store_batch(self._part)
                self._batch.add(decision, self._fed_ms)
                self._part.commit()  # before the journal forgets that batch
                self._check_room(self._part)
            self._unkept = True
        except _TROUBLE as error:
            self._fail(error)

    def _store_batch(self, part: "Part") -> None:
        if self._batch.size:
            part.append(self._batch.record, fmt.BATCH, self._batch.size)
            self._batch.clear()

    def _check_room(self, part: "Part") -> None:
        """Raise as a full disk would, once the log has reached the reserve."""
        if not part.fits(0):
            self._end(part, fmt.FULL)
            raise OSError(_ENOSPC)

    def _record(self, tag: int, fields: bytes, text: str) -> None:
        """Log the present frame's number, `fields` and `text`."""
        if self._part:
            record = bytearray(struct.pack("<BHI", 0, 0, self._frames))
            record.extend(fields + text[:_MOST_CHARACTERS].encode("utf-8", "replace") + bytes(4))
            self._part.append(record, tag, len(record) - 4)
            self._check_room(self._part)

    def event(self, text: str) -> None:
        try:
            self._record(fmt.EVENT, b"", text)
        except _TROUBLE as error:
            self._fail(error)

    def set_time(self, unix_s: int, ms: int = 0, utc_offset_s: "int | None" = None) -> None:
        """A host says that it is now `unix_s` seconds and `ms` milliseconds after 1970 began."""
        try:
            zone = fmt.NO_ZONE if utc_offset_s is None else utc_offset_s // 60
            fields = struct.pack("<IQh", clock.ticks_ms(), unix_s * 1000 + ms, zone)
            self._record(fmt.TIME, fields, "")
        except _TROUBLE as error:
            self._fail(error)

    def mark(self, label: "str | None" = None, seconds: float = 0) -> float:
        """Mark this moment, and keep the next `seconds` of raw samples. Returns how many fit."""
        try:
            frames = max(int(seconds * self._rate_hz), 0)
            self._record(fmt.MARK, struct.pack("<I", frames), label or "")
            if frames and self._part:
                if not self._samples:
                    self._open_samples()
                    self.notice = None
                self._raw_until = max(self._raw_until, self._frames + frames)
                fitting = self._samples.frames_left(self._part) if self._samples else 0
                return seconds if frames <= fitting else fitting // self._rate_hz
        except _TROUBLE as error:
            self._fail(error)
        return 0

    def _due(self, frames: int, then_ms: int) -> bool:
        """Whether a second has passed since then, by the clock or in the signal."""
        waited_ms = clock.ticks_diff(clock.ticks_ms(), then_ms)
        return not 0 <= waited_ms < _COMMIT_MS or self._frames - frames >= self._rate_hz

    def poll(self) -> None:
        """Commit what has been logged, at most once a second."""
        part = self._part
        try:
            if part and self._unkept and self._due(self._kept, self._kept_ms):
                self._keep(part)
            waiting = part and (part.dirty or self._frames < self._raw_until)
            if part and waiting and self._due(self._committed, self._committed_ms):
                self._commit(part)
            if self._samples and self._samples.full:
                self._samples, self._raw_until = None, 0
                self.notice = (
                    "Raw samples have filled their share of the disk. Decisions are still logged. "
                    "Run eegmote pull --delete."
                )
        except _TROUBLE as error:
            self._fail(error)

    def _keep(self, part: "Part") -> None:
        self._unkept, self._kept, self._kept_ms = False, self._frames, clock.ticks_ms()
        if part.journal:
            part.keep(self._batch.record, fmt.BATCH, self._batch.size)
        else:
            self._store_batch(part)
            part.commit()
            self._check_room(part)
        if part.size > _PART_BYTES or self._frames > _PART_FRAMES:
            self._next_part(part)

    def _commit(self, part: "Part") -> None:
        self._committed, self._committed_ms = self._frames, clock.ticks_ms()
        if self._samples:
            self._samples.flush(part)
        part.commit()

    def _next_part(self, part: "Part") -> None:
        from eegmote_device.log import disk

        self._store_batch(part)
        self._commit(part)
        self._check_room(part)
        header = disk.following(self._header, self._frames, self._batch.next_seq)
        self._part = disk.begin(self._folder, header, self._reserve)
        self._header = header
        if self._raw_until < _ALWAYS:
            self._raw_until -= min(self._frames, self._raw_until)
        self._frames = self._committed = self._kept = 0
        part.close(True)

    def _end(self, part: "Part", reason: int) -> None:
        self._store_batch(part)
        if self._samples:
            self._samples.flush(part)
        self._batch.record[3] = reason
        part.append(self._batch.record, fmt.END, 4)
        part.commit()
        self._release(True)

    def close(self, low_battery: bool = False) -> None:
        try:
            if self._part:
                self._end(self._part, fmt.LOW_BATTERY if low_battery else fmt.CLOSED)
        except _TROUBLE as error:
            self._fail(error)


def open_log(settings: "dict[str, Any]", model: "Any", info: "dict | None" = None) -> Log:
    from eegmote_device.log.settings import complete

    full = complete(settings)
    log = Log(full.pop("folder"), model, info=info, **full)
    if _MICROPYTHON:  # they serve only the start, and can be imported again
        for name in ("settings", "disk"):
            if sys.modules.pop("eegmote_device.log." + name, None):
                delattr(sys.modules["eegmote_device.log"], name)
    return log


def modules(settings: "dict[str, Any]") -> "list[str]":
    """The modules to bundle, with all that they import, for this log."""
    from eegmote_device.log.settings import complete

    complete(settings)
    return ["eegmote_device.log.writer"]
