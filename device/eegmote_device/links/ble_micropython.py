"""A Bluetooth peripheral on MicroPython's stock `bluetooth` module."""

import sys

from eegmote_device import clock
from eegmote_device.links import ble
from eegmote_device.links.base import COMMAND_BYTES
from eegmote_device.links.in_flight import InFlight
from eegmote_device.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CENTRAL_CONNECT = const(1)
_CENTRAL_DISCONNECT = const(2)
_GATTS_WRITE = const(3)
_GATTC_READ_DONE = const(16)
_INDICATE_DONE = const(20)
_MTU_EXCHANGED = const(21)
_WRITE = const(0x0008 | 0x0004)  # with a response, or without
_NOTIFY = const(0x0010)

_FIRST_PAYLOAD = const(20)  # until the central asks for more; beyond it the stack cuts silently
_PREFERRED_MTU = const(247)
_ADVERTISE_US = const(200_000)
_FULL_REST_MS = const(15)
_RETRY_MS = const(500)
_ENOMEM = const(12)


class BoardPeripheral(ble.Peripheral):
    def __init__(self, name: str, bluetooth: "Any") -> None:
        self._handle: int | None = None
        self._in_flight: InFlight | None = None
        self._connections = self._followed = self._rest_ms = self._rest_from = 0
        self._payload = _FIRST_PAYLOAD
        self._advertising = self._written_to = False
        self._advertisement = ble.advertisement(name)
        self._radio = radio = bluetooth.BLE()
        radio.active(True)
        radio.irq(self._on_event)
        radio.config(gap_name=name)
        try:
            radio.config(mtu=_PREFERRED_MTU)
        except (OSError, ValueError):  # a stack that keeps to its own
            pass
        to_host = (bluetooth.UUID(ble.TO_HOST), _NOTIFY)
        to_device = (bluetooth.UUID(ble.TO_DEVICE), _WRITE)
        service = (bluetooth.UUID(ble.SERVICE), (to_host, to_device))
        ((self._to_host, self._to_device),) = radio.gatts_register_services((service,))
        # Writes pile up here until they are read; by default each replaces the last, cut to 20.
        radio.gatts_set_buffer(self._to_device, COMMAND_BYTES, True)
        if sys.platform != "esp32":  # NimBLE, its stack, refuses what it has no room for
            self._in_flight = InFlight(radio, self._to_device)
        self._advertise()

    def _on_event(self, event: int, data: tuple) -> None:
        """Only takes note. The main loop does the work."""
        if event == _GATTS_WRITE:
            self._written_to = True
        elif event in (_GATTC_READ_DONE, _INDICATE_DONE):
            if self._in_flight:
                self._in_flight.answered()
        elif event == _CENTRAL_CONNECT:
            self._advertising = False
            self._handle = data[0]
            self._connections += 1
            self.connection = self._connections
        elif event == _CENTRAL_DISCONNECT:
            self._advertising = False  # a connection that fails to form ends it too
            self._handle = None
            self._payload = _FIRST_PAYLOAD
            self.connection = 0
        elif event == _MTU_EXCHANGED:
            self._payload = min(data[1], _PREFERRED_MTU) - 3

    def _advertise(self) -> None:
        data, response = self._advertisement
        self._advertising = True
        try:
            self._radio.gap_advertise(_ADVERTISE_US, adv_data=data, resp_data=response)
        except OSError:
            self._advertising = False
            self._rest(_RETRY_MS)

    def _rest(self, ms: int) -> None:
        self._rest_from = clock.ticks_ms()
        self._rest_ms = ms

    def _resting(self) -> bool:
        if self._rest_ms:
            waited_ms = clock.ticks_diff(clock.ticks_ms(), self._rest_from)
            self._rest_ms *= 0 <= waited_ms < self._rest_ms
        return self._rest_ms > 0

    def read(self) -> "bytes | None":
        if not self.connection and not self._advertising and not self._resting():
            self._advertise()
        if self.connection != self._followed:
            self._followed = self.connection
            if self._in_flight:
                self._in_flight.follow(self._handle)
        if not self._written_to:
            return None
        self._written_to = False
        return self._radio.gatts_read(self._to_device)

    def room(self) -> int:
        if not self.connection or self.connection != self._followed or self._resting():
            return 0
        if self._in_flight and not self._in_flight.allows(self.waiting // self._payload):
            return 0
        return self._payload

    def write(self, data: bytes) -> int:
        handle = self._handle
        if handle is None or len(data) > self._payload:
            return 0
        try:
            self._radio.gatts_notify(handle, self._to_host, data)
        except OSError as error:  # full buffers, or a central that has just gone
            if error.args[0] == _ENOMEM:  # this stack sets its own limit
                self._in_flight = None
            self._rest(_FULL_REST_MS)
            return 0
        if self._in_flight:
            self._in_flight.sent()
        return len(data)

    def disconnect(self) -> None:
        handle = self._handle
        try:
            if handle is not None:
                self._radio.gap_disconnect(handle)
        except OSError:  # it left first
            pass

    def close(self) -> None:
        self.disconnect()
        self._radio.active(False)
