"""The Bluetooth link: lines over the Nordic UART Service, encrypted unless told otherwise."""

import hashlib
import os
from binascii import hexlify, unhexlify

from eegmote_device import clock, heap
from eegmote_device.links import lines
from eegmote_device.links.base import Link, Port
from eegmote_device.links.scratch import LINE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.links.scratch import Bytes
    from eegmote_device.links.session import Session

SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
TO_DEVICE = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
TO_HOST = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

_HELLO_EVERY_MS = 250  # a handshake costs the loop time, so a stranger gets few of them


def advertisement(name: str) -> "tuple[bytes, bytes]":
    """The advertising data and the scan response, which holds a name too long for the first."""
    service = bytes(reversed(unhexlify(SERVICE.replace("-", ""))))
    data = b"\x02\x01\x06\x11\x07" + service  # the flags, and the list of services
    named = bytes((len(name.encode()) + 1, 0x09)) + name.encode()
    return (data + named, b"") if len(data + named) <= 31 else (data, named)


class Peripheral(Port):
    """A port to one central at a time. It advertises whenever there is none."""

    connection = 0  # 0 with no central, and a new number for each that connects
    retry_ms = 20
    waiting = 0  # how many bytes the link has to send

    def disconnect(self) -> None:
        raise NotImplementedError


class BleLink(Link):
    """Open to anyone in range. What was meant for one central never goes to the next."""

    kind = "ble"
    port: Peripheral

    def __init__(self, port: Peripheral) -> None:
        super().__init__(port)
        self._connection = 0

    def _follow(self) -> None:
        connection = self.port.connection
        if connection != self._connection:
            self._start_over()
            self._connection = connection

    def flush(self) -> None:
        if self.port.connection == self._connection:
            self.port.waiting = self.backlog
            super().flush()

    def _start_over(self) -> None:
        self.raw = False
        self._forget()

    def _enqueue(self, line: "Bytes") -> None:
        if self._connection:
            super()._enqueue(line)

    def _request(self, line: bytes) -> "dict | None":
        request = lines.loads(line.strip())
        if request and request.get("cmd") == "hello":
            self.send({"type": "hello", "protocol": lines.PROTOCOL, "open": True})
            return None
        return request


class SecureBleLink(BleLink):
    """Says nothing but hello until the central has shown that it holds the key."""

    patience_ms = 20_000  # then a central that hasn't is sent away, to free the radio

    def __init__(self, port: Peripheral, key: bytes) -> None:
        from eegmote_device.links import session

        super().__init__(port)
        self._grow(3072)  # enough for raw samples, and a full heap may not let it grow later
        self._sessions = session
        self._key = key
        self._nonce = b""
        self._host_nonce = self._proof = ""
        self._start_over()

    def _start_over(self) -> None:
        super()._start_over()
        self._session: Session | None = None
        self._offered: Session | None = None
        self._since_ms = clock.ticks_ms()
        self._hello_ms: int | None = None

    def _follow(self) -> None:
        super()._follow()
        if self._session or not self._connection:
            return
        if clock.ticks_diff(clock.ticks_ms(), self._since_ms) > self.patience_ms:
            self._since_ms = clock.ticks_ms()
            self.port.disconnect()

    def decision(self, text: "Bytes", width: int = 0) -> None:
        # All alike in length, or the length alone would tell an eavesdropper the state.
        if self._session:
            self.post(LINE.cut(0, LINE.fill(LINE.put(0, text), width, 32)))

    def _post(self, text: "Bytes") -> None:
        if self._session:
            self._enqueue(self._session.seal(text))  # type: ignore[arg-type]

    def _request(self, line: bytes) -> "dict | None":
        if not line.startswith(self._sessions.SEALED):
            request = lines.loads(line.strip())
            if request and request.get("cmd") == "hello":
                self._greet(request.get("nonce"))
            return None
        # A session under way gives place only to one whose host has the key.
        text = self._offered.open(line) if self._offered else None
        if text is not None:
            self._session, self._offered = self._offered, None
            self.raw = False
        elif self._session:
            text = self._session.open(line)
        return None if text is None else lines.loads(text.strip())

    def _greet(self, nonce: object) -> None:
        now_ms = clock.ticks_ms()
        last_ms = self._hello_ms
        if last_ms is not None and 0 <= clock.ticks_diff(now_ms, last_ms) < _HELLO_EVERY_MS:
            return
        self._hello_ms = now_ms
        size = self._sessions.NONCE_BYTES
        hello: dict = {"type": "hello", "protocol": lines.PROTOCOL}
        if isinstance(nonce, str) and len(nonce) == 2 * size and not nonce.strip(lines.HEX):
            if not self._offered or nonce != self._host_nonce:  # else a host that asks again
                self._offer(nonce, size)
            hello["nonce"] = hexlify(self._nonce).decode()
            hello["proof"] = self._proof
        self._enqueue(lines.with_checksum(lines.dumps(hello)))

    def _offer(self, host_nonce: str, size: int) -> None:
        heap.open_holes()
        # The clock and the last nonce are mixed in, in case the chip's randomness is poor.
        seed = os.urandom(size) + self._nonce + str(clock.ticks_us()).encode()
        self._nonce = hashlib.sha256(seed).digest()[:size]
        self._host_nonce = host_nonce
        self._offered = self._sessions.Session(self._key, unhexlify(host_nonce), self._nonce, False)
        self._proof = hexlify(self._offered.proof).decode()
