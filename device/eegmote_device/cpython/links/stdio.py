"""Standard input and output on CPython. Threads do the waiting, so that sampling need not."""

import os
import queue
import sys
import threading

from eegmote_device.links.base import Port

_WAITING_WRITES = 64


class Console(Port):
    queue_bytes = 1 << 20

    def __init__(self, listen: bool = True) -> None:
        self._out = sys.stdout
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._incoming: queue.Queue[bytes] = queue.Queue(16)
        self._failure: OSError | None = None
        self._writer = threading.Thread(target=self._keep_writing, daemon=True)
        self._writer.start()
        if listen:
            threading.Thread(target=self._keep_reading, daemon=True).start()

    def _keep_writing(self) -> None:
        self._out.flush()
        # Past the buffer, whose lock a thread that is stuck would hold against Python's exit.
        stream = getattr(self._out.buffer, "raw", self._out.buffer)
        try:
            while (data := self._outgoing.get()) is not None:
                while data:
                    data = data[stream.write(data) or 0 :]
                stream.flush()
        except OSError as error:
            self._failure = error

    def _keep_reading(self) -> None:
        try:
            while data := os.read(sys.stdin.fileno(), 1024):
                self._incoming.put(data)
        except (OSError, ValueError):
            pass

    def room(self) -> int:
        if self._failure:  # as when `head` has seen enough
            raise self._failure
        return 4096 if self._outgoing.qsize() < _WAITING_WRITES else 0

    def write(self, data: bytes) -> int:
        self._outgoing.put(data)
        return len(data)

    def read(self) -> bytes | None:
        return None if self._incoming.empty() else self._incoming.get()

    def close(self) -> None:
        self._outgoing.put(None)
        self._writer.join(2)

    def finish(self, rest: bytes) -> None:
        """Write `rest` and all before it, however long the reader takes."""
        self._outgoing.put(rest)
        self._outgoing.put(None)
        self._writer.join()
