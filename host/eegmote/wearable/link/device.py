"""A device as the host sees it: a stream of events, and commands to send."""

import queue
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any, Protocol, Self

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import (
    Connected,
    Damaged,
    Decision,
    Disconnected,
    Event,
    Health,
    Notice,
    Quiet,
    Reply,
    Restarted,
    Stopped,
)
from eegmote.wearable.link.identity import commands_known
from eegmote.wearable.link.messages import LINE_BYTES, Parser
from eegmote.wearable.link.narration import NOT_RUNNING
from eegmote_device.links import lines

if TYPE_CHECKING:
    from eegmote.wearable.link.handshake import Handshake

_READ_S = 0.1
_MOST_READS = 64  # at one go, so that a device that never pauses can't hold the caller
_ASK_AGAIN_S = 2.0
_QUIET_S = 3
_CLOCK_EVERY_S = 600  # the log measures the converter's drift between these
_PROMPT = b">>> "
_ASK_FOR_PROMPT = b"\x02\r\n"  # leaves MicroPython's raw REPL, or ends a line in the usual one


class Transport(Protocol):
    """Carries bytes, and reconnects by itself."""

    def read(self, timeout_s: float) -> bytes | Connected | Disconnected:
        """What has happened, or no bytes if nothing has within the timeout."""

    def write(self, data: bytes) -> None:
        """Send if connected. Never waits for long."""

    def close(self) -> None: ...


class Device:
    """Use it from one thread, except for `ask_from_thread`.

    `identity` and `status` hold the latest replies, if any came. The device's clock is set at
    every connection and restart, and then at intervals.
    """

    def __init__(self, transport: Transport, handshake: "Handshake | None" = None) -> None:
        self.health = Health()
        self.identity: dict[str, Any] | None = None
        self.status: dict[str, Any] | None = None
        self._transport = transport
        self._handshake = handshake
        self._parser = Parser()
        self._splitter = lines.Splitter(LINE_BYTES)
        self._pending: deque[Event] = deque()
        self._where: str | None = None  # while the transport is connected
        self._ready = self._ended = self._identified = False
        self._raw_wanted = self._raw_on = False
        self._status_every_s: float | None = None
        self._ask_at = self._status_at = 0.0
        self._asked = self._ref = self._quiet_s = 0
        self._heard_at = self._understood_at = time.monotonic()
        self._clock_at = 0.0
        self._since_probe: bytes | None = None  # the last bytes, while a prompt is looked for
        self._stopped = False
        self._errands: queue.SimpleQueue[tuple[str, dict, Future[dict]]] = queue.SimpleQueue()
        self._awaited: dict[int, Future[dict]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._raw_wanted:
            self.stream_raw(False)
        self._transport.close()

    def stream_raw(self, on: bool = True) -> None:
        """Ask for `Samples`, now and again after every restart or reconnection."""
        self._raw_wanted = on
        self._parser.forget_frames()
        self.send("raw", on=on)

    def watch_status(self, every_s: float | None = 2.0) -> None:
        """Ask for the status at intervals. Each answer comes as a `Reply`."""
        self._status_every_s = every_s

    def send(self, command: str, **arguments: Any) -> None:
        """Send a command if the device is connected. Its answer comes as a `Reply`."""
        if self._ready:
            text = lines.dumps({"cmd": command, **arguments})
            session = self._handshake.session if self._handshake else None
            line = session.seal(text) if session else lines.with_checksum(text)
            self._transport.write(b"\n" + line + b"\n")  # the first ends any noise before it

    def ask(self, command: str, timeout_s: float = 10, **arguments: Any) -> dict[str, Any]:
        """Send a command once and wait for its answer. Other events are kept for `events`."""
        deadline = time.monotonic() + timeout_s
        ref = self._ref = self._ref + 1
        sent = False
        seen = len(self._pending)
        while time.monotonic() < deadline and not self._ended:
            if self._ready and not sent:
                self.send(command, ref=ref, **arguments)
                sent = True
            self._pump()
            for event in list(self._pending)[seen:]:
                if isinstance(event, Notice) and event.about == "failure":
                    raise EegmoteError(f"The device can't start: {event.text}")
                if isinstance(event, Stopped):
                    raise EegmoteError(NOT_RUNNING)
                if isinstance(event, Reply) and event.ref == ref:
                    return _granted(command, event.members)
            seen = len(self._pending)
        raise _unanswered(command, timeout_s)

    def ask_from_thread(
        self, command: str, timeout_s: float = 10, **arguments: Any
    ) -> dict[str, Any]:
        """As `ask`, while another thread is reading the events."""
        if not self._ready:
            raise EegmoteError("The device is not connected.")
        reply: Future[dict] = Future()
        self._errands.put((command, arguments, reply))
        try:
            return _granted(command, reply.result(timeout_s))
        except TimeoutError:
            raise _unanswered(command, timeout_s) from None

    def events(
        self,
        count: int | None = None,
        seconds: float | None = None,
        until: Callable[[], bool] | None = None,
    ) -> Iterator[Event]:
        """Events as they happen.

        They end after `count` decisions, after `seconds`, when the port has gone for good, or
        once `until()` is true and nothing more is arriving.
        """
        deadline = None if seconds is None else time.monotonic() + seconds
        decisions = 0
        while count is None or decisions < count:
            if self._pending:
                event = self._pending.popleft()
                decisions += isinstance(event, Decision)
                self.health.count(event)
                yield event
            elif self._ended or (deadline is not None and time.monotonic() >= deadline):
                return
            else:
                over = until is not None and until()
                if not self._pump() and over:
                    return

    def arrived(self, wait_s: float = 0) -> Iterator[Event]:
        """The events that are at hand, after a wait of up to `wait_s` for the first bytes."""
        for _ in range(_MOST_READS):
            if self._ended or not self._pump(wait_s):
                break
            wait_s = 0
        return self.events(seconds=0)

    def _pump(self, timeout_s: float = _READ_S) -> bool:
        """Read once, and say whether anything came."""
        self._keep_asking()
        self._run_errands()
        got = self._transport.read(timeout_s)
        if isinstance(got, Connected):
            self._on_connect(got)
        elif isinstance(got, Disconnected):
            for line in self._splitter.feed(b"\n"):
                self._on_line(line)
            self._where, self._ready, self._ended = None, False, got.final
            self._pending.append(got)
        elif got:
            self._heard_at, self._quiet_s = time.monotonic(), 0
            for line in self._splitter.feed(got):
                self._on_line(line)
            self._look_for_prompt(got)
        elif (quiet_s := int(time.monotonic() - self._heard_at)) > max(self._quiet_s, _QUIET_S):
            self._quiet_s = quiet_s
            self._pending.append(Quiet(quiet_s))
        if not got:
            self._ask_for_prompt()
        return bool(got)

    def _on_connect(self, event: Connected) -> None:
        self._where = event.where
        self._parser.rejoin()
        self._understand()
        self._ask_anew()
        if self._handshake:
            self._handshake.begin()
        else:
            self._ready = True
            self._pending.append(event)

    def _ask_anew(self) -> None:
        self._identified = self._raw_on = False
        self._ask_at = self._clock_at = self._asked = 0

    def _keep_asking(self) -> None:
        """Commands can be lost, and a device forgets them when it restarts."""
        now = time.monotonic()
        if self._where is None:
            return
        if now >= self._ask_at:
            self._ask_at = now + _ASK_AGAIN_S
            if self._handshake and not self._ready:
                self._transport.write(b"\n" + self._handshake.hello() + b"\n")
            elif not self._identified:
                self._asked += 1
                self._ask_at += min(self._asked - 1, 30)  # some senders only ever talk
                self.send("identify")
            if self._raw_wanted and not self._raw_on:
                self._ask_at = now + _ASK_AGAIN_S
                self.send("raw", on=True)
        if self._status_every_s and self._identified and now >= self._status_at:
            self._status_at = now + self._status_every_s
            self.send("status")
        if self._identified and now >= self._clock_at:
            self._set_clock()

    def _set_clock(self) -> None:
        self._clock_at = time.monotonic() + _ASK_AGAIN_S  # until it answers
        if "time" in commands_known(self.identity or {}):
            offset_s = time.localtime().tm_gmtoff
            self.send("time", unix_ms=time.time_ns() // 1_000_000, utc_offset_s=offset_s)

    def _run_errands(self) -> None:
        while not self._errands.empty():
            command, arguments, reply = self._errands.get()
            self._ref += 1
            self._awaited[self._ref] = reply
            self.send(command, ref=self._ref, **arguments)

    def _understand(self) -> None:
        """A program is running, or may be about to."""
        self._understood_at, self._since_probe, self._stopped = time.monotonic(), None, False

    def _ask_for_prompt(self) -> None:
        """A board that runs nothing echoes our commands, or in the raw REPL ignores them."""
        now = time.monotonic()
        suspect = not self._identified or self._heard_at > self._understood_at
        serial = self._where and not self._handshake
        if serial and suspect and not self._stopped and now - self._understood_at > _QUIET_S:
            self._understood_at, self._since_probe = now, b""
            self._transport.write(_ASK_FOR_PROMPT)

    def _look_for_prompt(self, data: bytes) -> None:
        """Only one that answers us counts: an earlier one may be from before the board started."""
        if self._since_probe is not None:
            self._since_probe = self._since_probe[-len(_PROMPT) :] + data
            if _PROMPT in self._since_probe:
                self._since_probe, self._stopped = None, True
                self._pending.append(Stopped())

    def _on_line(self, line: bytes) -> None:
        handshake = self._handshake
        if handshake and not self._ready:
            if self._where and handshake.accept(line):
                self._ready, self._ask_at = True, 0
                self._pending.append(Connected(self._where, handshake.session is not None))
            else:
                return
        if handshake and handshake.session:
            text = handshake.session.open(line)
            if text is None:
                if line and not handshake.is_hello(line):
                    self._pending.append(Damaged("a message that is not authentic"))
                return
            line = text
        for event in self._parser.parse(line):
            self._note(event)
            self._pending.append(event)

    def _note(self, event: Event) -> None:
        if not isinstance(event, Damaged):
            self._understand()
        if isinstance(event, Reply) and event.ref in self._awaited:
            self._awaited.pop(event.ref).set_result(event.members)
        match event:
            case Restarted():
                self._ask_anew()
            case Reply(to="identify", members=members) if "error" not in members:
                self.identity, self._identified = members, True
                if not self._clock_at:
                    self._set_clock()  # now, as the caller may want no more than this reply
            case Reply(to="time"):
                self._clock_at = time.monotonic() + _CLOCK_EVERY_S
            case Reply(to="status", members=members) if "error" not in members:
                self.status = members
                self._raw_on = members.get("raw") is True
            case Reply(to="raw", members=members):
                self._raw_on = members.get("on") is True


def _granted(command: str, reply: dict[str, Any]) -> dict[str, Any]:
    if "error" in reply:
        raise EegmoteError(f"The device refused {command}: {reply['error']}")
    return reply


def _unanswered(command: str, timeout_s: float) -> EegmoteError:
    return EegmoteError(
        f"The device didn't answer the command {command} within {timeout_s:g} s. "
        "Check that it is running, with `eegmote doctor`."
    )
