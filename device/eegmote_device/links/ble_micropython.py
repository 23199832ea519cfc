"""A Bluetooth peripheral on MicroPython's stock `bluetooth` module."""

import gc
import sys

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.links import ble
from eegmote_device.links.base import COMMAND_BYTES
from eegmote_device.viper import const

_CENTRAL_CONNECT = const(1)
_CENTRAL_DISCONNECT = const(2)
_GATTS_WRITE = const(3)
_MTU_EXCHANGED = const(21)
_WRITE = const(0x0008 | 0x0004)  # with a response, or without
_NOTIFY = const(0x0010)

_FIRST_PAYLOAD = const(20)  # until the central asks for more; beyond it the stack cuts silently
_PREFERRED_MTU = const(247)
_ADVERTISE_US = const(200_000)
_FULL_REST_MS = const(15)
_HEAP_REST_MS = const(500)
_HEAP_CHECK_EVERY = const(16)


class BoardPeripheral(ble.Peripheral):
    def __init__(self, name: str) -> None:
        try:
            import bluetooth
        except ImportError:
            raise EegmoteError(
                "This board or its firmware has no Bluetooth. Use a Pico W, a Pico 2 W or an "
                "ESP32, or the link usb or uart."
            )
        self._handle: int | None = None
        self._connections = self._notified = self._heap_floor = self._rest_ms = self._rest_from = 0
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
        self._advertise()

    def _on_event(self, event: int, data: tuple) -> None:
        """Only takes note. The main loop does the work."""
        if event == _GATTS_WRITE:
            self._written_to = True
        elif event == _CENTRAL_CONNECT:
            self._advertising = False
            self._handle = data[0]
            self._connections += 1
            self._heap_floor = 0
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
            self._rest(_HEAP_REST_MS)

    def _rest(self, ms: int) -> None:
        self._rest_from = clock.ticks_ms()
        self._rest_ms = ms

    def _resting(self) -> bool:
        if not 0 <= clock.ticks_diff(clock.ticks_ms(), self._rest_from) < self._rest_ms:
            self._rest_ms = 0
        return self._rest_ms > 0

    def read(self) -> "bytes | None":
        if not self.connection and not self._advertising and not self._resting():
            self._advertise()
        if not self._written_to:
            return None
        self._written_to = False
        return self._radio.gatts_read(self._to_device)

    def room(self) -> int:
        return self._payload if self.connection and not self._resting() else 0

    def write(self, data: bytes) -> int:
        handle = self._handle
        if handle is None or len(data) > self._payload:
            return 0
        if self._notified % _HEAP_CHECK_EVERY == 0 and self._heap_is_filling():
            self._rest(_HEAP_REST_MS)
            return 0
        try:
            self._radio.gatts_notify(handle, self._to_host, data)
        except (OSError, MemoryError):  # ENOMEM from full buffers, or a central just gone
            self._rest(_FULL_REST_MS)
            return 0
        self._notified = (self._notified + 1) % _HEAP_CHECK_EVERY
        return len(data)

    def _heap_is_filling(self) -> bool:
        """A Pico W's stack never says that it is full: it queues on the heap, without limit."""
        if sys.platform == "esp32":
            return False
        mem_free = gc.mem_free  # type: ignore[attr-defined]
        if not self._heap_floor or mem_free() < self._heap_floor:
            gc.collect()
            self._heap_floor = self._heap_floor or mem_free() // 2
        return mem_free() < self._heap_floor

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
