"""Running another library's parser on a file that may be damaged."""

import errno
import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eegmote.support.errors import EegmoteError

_MAX_REREADS = 5000


class BoundedFile(io.BufferedReader):
    """A file that allocates no more than it holds, and ends a parser that goes round in circles."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self.ran_out = False  # a read began inside the file and wanted more than there is
        self._size = path.stat().st_size
        self._last_read = self._rereads = 0

    def read(self, size: int | None = -1) -> bytes:
        at = self.tell()
        self._rereads += at <= self._last_read and size != 0
        self._last_read = at - (size == 0)
        if self._rereads > _MAX_REREADS:
            raise EOFError
        left = max(self._size - at, 0)
        self.ran_out |= size is not None and size > left > 0
        return super().read(left if size is None or size < 0 else min(size, left))


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def guarded(library: str, damaged: EegmoteError) -> Iterator[list[str]]:
    """Raise `damaged` for whatever `library` raises, and yield the errors that it only logs."""
    logger, collector = logging.getLogger(library), _Collector()
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [collector], False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield collector.messages
    except EegmoteError:
        raise
    except Exception as error:  # on bad input these parsers raise almost any type
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # such as a full disk
        raise damaged from error
    finally:
        logger.handlers, logger.propagate = before
