"""A `bluetooth` module whose central is simulated in the same program, for benchmarks.

The central greets the device as a host would. All that it is sent goes to `BLE.tap`, so that the
computer can decrypt and check it afterwards. Call `event` once in each connection interval.
"""

import json
from binascii import unhexlify

from ble_stack import UUID, Stack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["BLE", "UUID"]


class BLE(Stack):
    """Its key and its nonce are sixteen zeros."""

    tap: "Any" = None  # called with each notification
    last: "Any" = None  # the radio that was made last
    in_range = True

    def __init__(self) -> None:
        super().__init__()
        BLE.last = self
        self.commands: list[bytes] = []  # sealed, and ready for `on_write`
        self._greeting: bytes | None = None
        self._wanted: Any = ()
        self._asked = 0

    def connect(self, commands: "list[str]", mtu: int = 247) -> None:
        """The first of `commands` is sent after the greeting, and the rest wait in `commands`."""
        self._wanted, self._greeting, self._asked = commands, b"", 0
        self.in_range = True
        BLE.tap(b"\n\n")
        self.on_connect(64)
        self.on_mtu(mtu)
        self.on_write(b'{"cmd":"hello","nonce":"' + 32 * b"0" + b'"}\n')

    def transmit(self, data: "Any") -> None:
        BLE.tap(data)
        if self._greeting is not None:
            self._greeting += bytes(data)

    def request(self) -> None:
        self._asked = 2  # it goes in the next interval, and is answered in the one after

    def event(self) -> None:
        if self.handle is None or not self.in_range:
            return
        asked = self._asked
        self._asked = max(asked - 1, 0)
        self.on_sent(self.buffers)
        if asked == 1:
            self.on_answer()
        if self._greeting and self._greeting.endswith(b"\n"):
            self._answer_greeting(json.loads(self._greeting))

    def _answer_greeting(self, greeting: dict) -> None:
        from eegmote_device.links.session import Session

        session = Session(bytes(16), bytes(16), unhexlify(greeting["nonce"]), True)
        self.commands = [bytes(session.seal(text.encode())) + b"\n" for text in self._wanted]
        self._greeting, self._wanted = None, ()
        self.on_write(self.commands.pop(0))
