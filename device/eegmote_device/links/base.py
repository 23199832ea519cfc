"""A link queues whole lines for a port, and hands the host's commands to the main loop."""

from eegmote_device.links import lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.runner import Runner

COMMAND_BYTES = 512
_WRITES_A_POLL = 32


class Port:
    """A pipe for bytes. No method may wait for the other end."""

    block = 1  # lines are padded to a multiple of this
    queue_bytes = 6144  # how much the link holds back for a host that is slow
    notice: "str | None" = None  # what is wrong with it, if it has failed for good

    def room(self) -> int:
        """How many bytes are worth offering to `write` now. Allocates nothing."""
        raise NotImplementedError

    def write(self, data: bytes) -> int:
        """Take what fits, and return how many bytes that was."""
        raise NotImplementedError

    def read(self) -> "bytes | None":
        """What has arrived. Allocates nothing if nothing has."""
        return None

    def close(self) -> None:
        pass


class Link:
    """Checksummed JSON lines in both directions.

    When the host can't keep up, whole messages are dropped and counted: raw samples first, then
    the oldest of the rest. The last reply is spared, so that even a slow host gets its answer.
    """

    kind = "serial"

    def __init__(self, port: Port, kind: "str | None" = None) -> None:
        self.port = port
        self.kind = kind or self.kind
        self.raw = False  # whether the host has asked for raw samples
        self.dropped = 0
        self.written = 0  # goes up, and wraps, as the port takes bytes
        self._forget()

    def _forget(self) -> None:
        self._queue: list[bytes] = []
        self.backlog = 0  # bytes in the queue
        self._sent = 0  # of the first line
        self._reply: bytes | None = None
        self._splitter = lines.Splitter(COMMAND_BYTES)

    def decision(self, text: bytes, width: int = 0) -> None:
        """Send a decision. `width` is the length that no decision of this model exceeds."""
        self._post(text)

    def send(self, message: dict) -> None:
        self._post(lines.dumps(message))

    def samples(self, text: bytes) -> None:
        if self.backlog + len(text) > self.port.queue_bytes * 3 // 4:
            self.dropped += 1
        else:
            self._post(text)

    def _post(self, text: bytes) -> None:
        self._enqueue(lines.with_checksum(text))

    def _enqueue(self, line: bytes) -> None:
        line += b" " * (-(len(line) + 1) % self.port.block) + b"\n"
        queue = self._queue
        oldest = 1 if self._sent else 0  # a line that has begun must be finished
        while len(queue) > oldest and self.backlog + len(line) > self.port.queue_bytes:
            if queue[oldest] is self._reply:
                oldest += 1
            else:
                self.backlog -= len(queue.pop(oldest))
                self.dropped += 1
        queue.append(line)
        self.backlog += len(line)

    def poll(self, runner: "Runner | None") -> None:
        """Carry out the commands that have come, and write what the port will take."""
        data = self.port.read()
        if data and runner:
            for line in self._splitter.feed(data):
                self._receive(line, runner)
        if self._queue:
            self._write()

    def _receive(self, line: bytes, runner: "Runner") -> None:
        request = lines.loads(line.strip())
        # All else gets no answer, or a port that echoes would keep us talking to ourselves.
        if request and "cmd" in request:
            self.send(runner.answer(self, request))
            self._reply = self._queue[-1] if self._queue else None

    def _write(self) -> None:
        queue = self._queue
        for _ in range(_WRITES_A_POLL):
            room = self.port.room() if queue else 0
            if not room:
                return
            line = queue[0]
            taken = self.port.write(line[self._sent : self._sent + room])
            if not taken:
                return
            self.written = (self.written + taken) & 0xFFFFFF
            self._sent += taken
            if self._sent == len(line):
                self.backlog -= len(queue.pop(0))
                self._sent = 0

    def finish(self) -> None:
        """The source has ended, and nothing more will be sent."""

    def close(self) -> None:
        self.port.close()
