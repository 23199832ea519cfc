"""One file of the log, and its journal.

littlefs erases a block, and copies the file's last one into it, whenever a file that was committed
grows again. But it keeps a small file inside its folder's own block, where a commit only programs
the next page. So the batch that is still filling is committed to such a file, the journal, and goes
into the log when it is full. The journal holds the last two versions of the batch, since other file
systems can tear a write.
"""

import os
import sys

from eegmote_device.viper import const, micropython, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ptr8 = bytearray

_MICROPYTHON = sys.implementation.name == "micropython"
_RECOUNT_BYTES = const(64 << 10)  # others may be filling the disk too
_AMPLE_BYTES = const(1 << 29)  # still a small integer
_SEED = const(16)


@micropython.viper
def seal(record: ptr8, tag: int, size: int, table: ptr32) -> int:
    # `table` has the CRC-32 of each four bits, and then the seed. Only the low 32 bits of `crc`
    # ever count. binascii.crc32 would allocate its result.
    record[0] = tag
    record[1] = (size - 3) & 255
    record[2] = (size - 3) >> 8
    crc = int(table[_SEED]) ^ -1
    for index in range(size):
        crc ^= int(record[index])
        crc = ((crc >> 4) & 0x0FFFFFFF) ^ int(table[crc & 15])
        crc = ((crc >> 4) & 0x0FFFFFFF) ^ int(table[crc & 15])
    for index in range(size, size + 4):
        record[index] = (crc & 255) ^ 255
        crc >>= 8
    return size + 4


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


class Part:
    """Appends to `file`, which has its header, and leaves `reserve` bytes of the disk free.

    A record is given as a buffer with three bytes free before its payload and four after it.
    `size` is where the payload ends.
    """

    def __init__(self, folder: str, file: "Any", table: ptr32, reserve: int) -> None:
        self.journal: Any = None
        self.journal_path = ""
        self.size = self.room = self._slot = self._recount_at = 0
        self.dirty = False
        self._folder, self._file, self._table, self._reserve = folder, file, table, reserve

    def fits(self, size: int, spare: int = 0) -> bool:
        """Whether `size` more bytes would leave `spare` besides the reserve."""
        if self.room - size < spare or self.size >= self._recount_at:
            self.commit()  # littlefs counts a file twice while it has uncommitted writes
            try:
                self.room = min(free_bytes(self._folder) - self._reserve, _AMPLE_BYTES)
                self._recount_at = self.size + _RECOUNT_BYTES
            except MemoryError:  # the last count will do
                pass
        return self.room - size >= spare

    def append(self, record: bytearray, tag: int, size: int) -> None:
        size = seal(record, tag, size, self._table)
        if _MICROPYTHON:  # a slice would be an allocation
            written = self._file.write(record, size)
        else:
            written = self._file.write(record[:size])
        self.dirty = True
        self.size += size
        self.room -= size
        if written != size:
            raise OSError(28)

    def commit(self) -> None:
        if self.dirty:
            sync(self._file)
            self.dirty = False

    def keep(self, record: bytearray, tag: int, size: int) -> None:
        """Commit a record to the journal."""
        seal(record, tag, size, self._table)
        self.journal.seek(self._slot)
        self.journal.write(record)
        sync(self.journal)
        self._slot = len(record) - self._slot

    def close(self, whole: bool) -> None:
        """If the file is `whole`, the journal has nothing to add to it and is removed."""
        try:
            try:
                self._file.close()
            finally:
                if self.journal:
                    self.journal.close()
            if whole and self.journal:
                os.remove(self.journal_path)
                if not _MICROPYTHON:
                    os.rmdir(os.path.dirname(self.journal_path))
        except OSError:  # what was committed is safe
            pass
