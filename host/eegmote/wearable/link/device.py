"""A device as the host sees it: a stream of events, and commands to send."""

import time
from collections import deque
from collections.abc import Callable, Iterator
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
)
from eegmote.wearable.link.messages import LINE_BYTES, Parser
from eegmote_device.links import lines

if TYPE_CHECKING:
    from eegmote.wearable.link.handshake import Handshake

_READ_S = 0.1
_MOST_READS = 64  # at one go, so that a device that never pauses can't hold the caller
_ASK_AGAIN_S = 2.0
_QUIET_S = 3


class Transport(Protocol):
    """Carries bytes, and reconnects by itself."""

    def read(self, timeout_s: float) -> bytes | Connected | Disconnected:
        """What has happened, or no bytes if nothing has within the timeout."""

    def write(self, data: bytes) -> None:
        """Send if connected. Never waits for long."""

    def close(self) -> None: ...


class Device:
    """Use it from one thread. `identity` and `status` hold the latest replies, if any came."""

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
        self._heard_at = time.monotonic()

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
        self._ref += 1
        sent = False
        seen = len(self._pending)
        while time.monotonic() < deadline and not self._ended:
            if self._ready and not sent:
                self.send(command, ref=self._ref, **arguments)
                sent = True
            self._pump()
            for event in list(self._pending)[seen:]:
                if isinstance(event, Notice) and event.about == "failure":
                    raise EegmoteError(f"The device can't start: {event.text}")
                if isinstance(event, Reply) and event.ref == self._ref:
                    if "error" in event.members:
                        raise EegmoteError(
                            f"The device refused {command}: {event.members['error']}"
                        )
                    return event.members
            seen = len(self._pending)
        raise EegmoteError(
            f"The device didn't answer {command} within {timeout_s:g} s. "
            "Check that it is running, with `eegmote doctor`."
        )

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
        elif (quiet_s := int(time.monotonic() - self._heard_at)) > max(self._quiet_s, _QUIET_S):
            self._quiet_s = quiet_s
            self._pending.append(Quiet(quiet_s))
        return bool(got)

    def _on_connect(self, event: Connected) -> None:
        self._where = event.where
        self._parser.rejoin()
        self._ask_anew()
        if self._handshake:
            self._handshake.begin()
        else:
            self._ready = True
            self._pending.append(event)

    def _ask_anew(self) -> None:
        self._identified = self._raw_on = False
        self._ask_at = self._asked = 0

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
        match event:
            case Restarted():
                self._ask_anew()
            case Reply(to="identify", members=members) if "error" not in members:
                self.identity, self._identified = members, True
            case Reply(to="status", members=members) if "error" not in members:
                self.status = members
                self._raw_on = members.get("raw") is True
            case Reply(to="raw", members=members):
                self._raw_on = members.get("on") is True
