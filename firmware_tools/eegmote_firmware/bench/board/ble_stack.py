"""A mock of MicroPython's `bluetooth.BLE` as a peripheral, with the faults of its two real stacks.

It follows extmod/modbluetooth.c, extmod/btstack/modbluetooth_btstack.c and
extmod/nimble/modbluetooth_nimble.c of MicroPython 1.28, and src/ble/att_server.c of BTstack.

- Both cut a notification to the MTU and a write to the characteristic's buffer, without a word.
- When the radio's buffers are in use, NimBLE (ESP32) raises ENOMEM. BTstack (Pico W) copies the
  value to the heap, without limit, and never frees what is still waiting at a disconnection.
- BTstack doesn't check that the copy could be allocated, so a full heap crashes the board.
- A connection has one read request at a time, which waits for a buffer without allocating.

A subclass is the radio and the central: it is handed each packet, and calls `on_*` in return.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

UUID = str

_ENOMEM, _EINVAL, _ENOTCONN, _EALREADY = 12, 22, 107, 114
_CONNECT, _DISCONNECT, _WRITE, _READ_DONE, _MTU = 1, 2, 3, 16, 21
_DISCONNECTED_STATUS = 0x1F


class Stack:
    kind = "btstack"  # or "nimble"
    buffers = 8  # for packets on their way out, as in a Pico W's radio
    refused = 0  # notifications that raised ENOMEM

    def __init__(self) -> None:
        self.handle: int | None = None
        self.leaked: list = []
        self._queue: list = []
        self._irq: Any = None
        self._value = b""
        self._value_size, self._appends = 20, False
        self._preferred_mtu = self._mtu = 23
        self._in_use = 0
        self._reading = self._read_waits = False
        self._event: list = [0, 0, 0]  # the real stacks' tuples are not on the heap either

    def transmit(self, data: "Any") -> None:
        """A notification has taken a buffer."""
        raise NotImplementedError

    def request(self) -> None:
        """A read request has taken a buffer."""
        raise NotImplementedError

    def on_connect(self, handle: int) -> None:
        self.handle, self._mtu = handle, 23
        self._raise(_CONNECT)

    def on_mtu(self, mtu: int) -> None:
        self._mtu = min(mtu, self._preferred_mtu)
        self._raise(_MTU, self._mtu)

    def on_write(self, data: bytes) -> None:
        self._value = ((self._value if self._appends else b"") + data)[: self._value_size]
        self._raise(_WRITE, 1)

    def on_sent(self, packets: int = 1) -> None:
        """The central has acknowledged these, so their buffers are free."""
        self._in_use = max(self._in_use - packets, 0)
        while self._in_use < self.buffers and (self._queue or self._read_waits):
            self._in_use += 1
            if self._read_waits:
                self._read_waits = False
                self.request()
            else:
                self.transmit(self._queue.pop(0))

    def on_answer(self, status: int = 0) -> None:
        if self._reading:
            self._reading = False
            self._raise(_READ_DONE, 1, status)

    def on_disconnect(self) -> None:
        if self._queue:
            self.leaked.append(self._queue)
            self._queue = []
        self._in_use, self._read_waits = 0, False
        self.on_answer(_DISCONNECTED_STATUS)
        self._raise(_DISCONNECT)
        self.handle = None

    def _raise(self, event: int, second: int = 0, third: int = 0) -> None:
        data = self._event
        data[0], data[1], data[2] = self.handle, second, third
        self._irq(event, data)

    def active(self, on: bool) -> None:
        pass

    def irq(self, handler: "Any") -> None:
        self._irq = handler

    def config(self, gap_name: "str | None" = None, mtu: "int | None" = None) -> None:
        self._preferred_mtu = mtu or self._preferred_mtu

    def gatts_register_services(self, services: "Any") -> tuple:
        return ((0, 1),)

    def gatts_set_buffer(self, attribute: int, size: int, append: bool = False) -> None:
        self._value_size, self._appends = size, append

    def gatts_read(self, attribute: int) -> bytes:
        value = self._value
        self._value = b"" if self._appends else value
        return value

    def gatts_notify(self, handle: int, attribute: int, data: "Any") -> None:
        if handle != self.handle:
            raise OSError(_EINVAL if self.kind == "btstack" else _ENOTCONN)
        if len(data) > self._mtu - 3:
            data = data[: self._mtu - 3]
        if self._in_use < self.buffers:
            self._in_use += 1
            self.transmit(data)
        elif self.kind == "nimble":
            self.refused += 1
            raise OSError(_ENOMEM)
        else:
            try:
                self._queue.append(bytes(data))
            except MemoryError:
                sys.exit("BTstack wrote through a null pointer.")

    def gattc_read(self, handle: int, attribute: int) -> None:
        if handle != self.handle:
            raise OSError(_ENOTCONN)
        if self._reading:
            raise OSError(_EALREADY)
        self._reading = self._read_waits = True
        self.on_sent(0)

    def gap_advertise(self, interval_us: int, adv_data: bytes, resp_data: bytes) -> None:
        if max(len(adv_data), len(resp_data)) > 31:
            raise OSError(_EINVAL)

    def gap_disconnect(self, handle: int) -> None:
        self.on_disconnect()
