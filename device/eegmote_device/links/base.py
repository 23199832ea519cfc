"""A link queues whole lines for a port, and hands the host's commands to the main loop."""

import sys

from eegmote_device.links import lines
from eegmote_device.links.scratch import Scratch

if sys.implementation.name == "micropython":
    from eegmote_device.links.checksum import with_checksum
else:
    from eegmote_device.links.lines import with_checksum  # type: ignore[assignment]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.links.scratch import Bytes
    from eegmote_device.runner import Runner

COMMAND_BYTES = 512
_MICROPYTHON = sys.implementation.name == "micropython"
_WRITES_A_POLL = 32
_SMALL_QUEUE_BYTES = 1024  # enough for a host that keeps up; the queue grows once one doesn't


class Port:
    """A pipe for bytes. No method may wait for the other end."""

    block = 1  # lines are padded to a multiple of this
    queue_bytes = 6144  # how much the link holds back for a host that is slow
    retry_ms = 10  # how soon it is worth writing again, when it had no room
    notice: "str | None" = None  # what is wrong with it, if it has failed for good

    def room(self) -> int:
        """How many bytes are worth offering to `write` now. Allocates nothing."""
        raise NotImplementedError

    def write(self, data: bytes) -> int:
        """Take what fits, and return how many bytes that was.

        On MicroPython `data` is a view of the link's queue, so it must not be kept.
        """
        raise NotImplementedError

    def read(self) -> "bytes | None":
        """What has arrived. Allocates nothing if nothing has."""
        return None

    def close(self) -> None:
        pass


class Link:
    """Checksummed JSON lines in both directions.

    When the host can't keep up, or memory runs out, whole messages are dropped and counted: raw
    samples first, then the oldest of the rest. The last reply is spared, so that even a slow host
    gets its answer. Sending a decision or samples allocates nothing.
    """

    kind = "serial"

    def __init__(self, port: Port, kind: "str | None" = None) -> None:
        self.port = port
        self.kind = kind or self.kind
        self.raw = False  # whether the host has asked for raw samples
        self.dropped = 0
        self.written = 0  # goes up, and wraps, as the port takes bytes
        self._queue = Scratch(256)
        self._twin = Scratch(data=self._queue.data)  # to move bytes within the queue
        self._forget()

    def _forget(self) -> None:
        self._most_bytes = self.port.queue_bytes  # less once the heap had no room for that
        self._start = self.backlog = 0  # where the queue's bytes are, and how many
        self._begun = False  # whether part of the first line has gone
        self._reply = -1  # where the last reply starts
        self._splitter = lines.Splitter(COMMAND_BYTES)

    def decision(self, text: "Bytes", width: int = 0) -> None:
        """Send a decision. `width` is a length that the decisions of no state exceed."""
        self.post(text)

    def send(self, message: dict) -> None:
        try:
            self.post(lines.dumps(message))
        except MemoryError:
            self.dropped += 1

    def samples(self, text: "Bytes") -> None:
        if self.backlog + len(text) > min(self.port.queue_bytes * 3 // 4, self._most_bytes - 256):
            self.dropped += 1
        else:
            self.post(text)

    def post(self, text: "Bytes") -> None:
        """Send the JSON object `text`."""
        try:
            self._post(text)
        except MemoryError:
            self.dropped += 1

    def _post(self, text: "Bytes") -> None:
        self._enqueue(with_checksum(text))

    def _enqueue(self, line: "Bytes") -> None:
        size = len(line) + 1
        size += -size % self.port.block
        if self._start + self.backlog + size > len(self._queue.data):
            self._make_room(size)
        at = self._start + self.backlog
        queue = self._queue
        queue.fill(queue.put(at, line), at + size, 32)
        queue.data[at + size - 1] = 10
        self.backlog += size

    def _make_room(self, size: int) -> None:
        self._remove(0, self._start)
        needed = self.backlog + size
        if needed > len(self._queue.data):
            self._grow(_SMALL_QUEUE_BYTES if needed <= _SMALL_QUEUE_BYTES else self._most_bytes)
        data = self._queue.data
        at = data.find(b"\n") + 1 if self._begun else 0  # a line that has begun must be finished
        while at < self.backlog and self.backlog + size > len(data):
            stop = data.find(b"\n", at) + 1
            if at == self._reply:
                at = stop
            else:
                self._remove(at, stop)
                self.dropped += 1

    def reserve(self, size: int) -> None:
        """Grow the queue now, to `size` at most, and keep it to that."""
        size = min(max(size, 3 * _SMALL_QUEUE_BYTES), self.port.queue_bytes)
        self._most_bytes = max(size, len(self._queue.data))
        self._grow(self._most_bytes)

    def _grow(self, size: int) -> None:
        while size > len(self._queue.data):
            try:
                self._queue.fit(size)
            except MemoryError:  # each such failure costs a collection, so it is remembered
                size = self._most_bytes = max(size * 3 // 4, len(self._queue.data))

    def _remove(self, start: int, stop: int) -> None:
        """Close up the queue's buffer over these bytes."""
        if self._twin.data is not self._queue.data:
            self._twin = Scratch(data=self._queue.data)
        end = self._start + self.backlog
        self._queue.put(start, self._twin.cut(stop, end))
        self._start = 0
        self.backlog = end - (stop - start)
        if self._reply >= start:
            self._reply = self._reply - (stop - start) if self._reply >= stop else -1

    def poll(self, runner: "Runner | None") -> None:
        """Carry out the commands that have come, and write what the port will take."""
        self._follow()
        data = self.port.read()
        # A board's stack holds about 25 calls, so a command is carried out from here, not deeper.
        for line in self._splitter.feed(data) if data and runner else ():
            request = self._request(line)
            # All else gets no answer, or a port that echoes would keep us talking to ourselves.
            if runner and request and "cmd" in request:
                self.send(runner.answer(self, request))
                end = self._start + self.backlog
                self._reply = self._queue.data.rfind(b"\n", 0, end - 1) + 1 if self.backlog else -1
        if self.backlog:
            self.flush()

    def _follow(self) -> None:
        """Notice that the host has come or gone."""

    def _request(self, line: bytes) -> "dict | None":
        return lines.loads(line.strip())

    def flush(self) -> None:
        """Write what the port will take."""
        for _ in range(_WRITES_A_POLL):
            size = min(self.backlog, self.port.room()) if self.backlog else 0
            data: Any = self._queue.cut(self._start, self._start + size)
            size = size and self.port.write(data if _MICROPYTHON else bytes(data))
            if not size:
                return
            self.written = (self.written + size) & 0xFFFFFF
            self.backlog -= size
            self._start += size
            self._begun = self._queue.data[self._start - 1] != 10
            if not self.backlog:
                self._start, self._reply = 0, -1

    def finish(self) -> None:
        """The source has ended, and nothing more will be sent."""

    def close(self) -> None:
        self.port.close()
