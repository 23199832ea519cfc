"""A few words with a board's program: it says what it runs, and is told the time."""

import time
from dataclasses import dataclass
from typing import Any

import serial

from eegmote_device.links import lines

_ASK_AGAIN_S = 1
_LINE_BYTES = 8192
_AT_THE_REPL = (b"\n>>> ", b'{"cmd":"')  # its prompt, and its echo of what is sent


@dataclass(frozen=True)
class Greeting:
    identity: dict[str, Any] | None = None  # the answer to `identify`
    problem: str | None = None  # why the program can't run, in its own words

    def describe(self) -> str | None:
        """The running model, as in "calm, sad from Fp1, Fp2"."""
        if not self.identity:
            return None
        classes, channels = (self.identity.get(part, ()) for part in ("classes", "channels"))
        return f"{', '.join(map(str, classes))} from {', '.join(map(str, channels))}"


def greet(port: serial.Serial, timeout_s: float) -> Greeting:
    """Wait for the program to answer, and then set its clock if it has one.

    The time is sent only after an answer, as it would go stale while the board starts.
    """
    splitter = lines.Splitter(_LINE_BYTES)
    identity = None
    tail = b""
    ask_at, deadline = 0.0, time.monotonic() + timeout_s
    while (now := time.monotonic()) < deadline and not tail.endswith(_AT_THE_REPL):
        if identity is None and now >= ask_at:
            _send(port, {"cmd": "identify"})
            ask_at = now + _ASK_AGAIN_S
        if not port.in_waiting:
            time.sleep(0.005)
            continue
        byte = port.read(1)  # no more, so that what follows is left for the next listener
        tail = (tail + byte)[-8:]
        for line in splitter.feed(byte):
            if line.startswith(b"eegmote: "):
                return Greeting(problem=line.decode(errors="replace").partition(" ")[2].strip())
            match lines.loads(line.strip()):
                case {"type": "notice", "about": "failure", "text": str(problem)}:
                    return Greeting(problem=problem)
                case {"to": "identify", "commands": list(known)} as reply if identity is None:
                    identity = reply
                    if "time" not in known:
                        return Greeting(identity)
                    _send(port, {"cmd": "time", "unix_ms": time.time_ns() // 1_000_000})
                case {"to": "time"}:
                    return Greeting(identity)
    return Greeting(identity)


def _send(port: serial.Serial, command: dict[str, Any]) -> None:
    port.write(b"\n" + lines.with_checksum(lines.dumps(command)) + b"\n")
