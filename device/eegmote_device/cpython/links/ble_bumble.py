"""A Bluetooth peripheral on a Pi, on Bumble's host stack, which runs in a thread of its own."""

import asyncio
import contextlib
import hashlib
import queue
import socket
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from bumble import gatt
from bumble.device import Connection, Device
from bumble.hci import Address
from bumble.transport import open_transport

from eegmote_device.errors import EegmoteError
from eegmote_device.links import ble

_START_S = 30
_ADVERTISE_MS = 200
_PACKETS_WAITING = 32
_WRITES_WAITING = 256
_RFKILL = Path("/sys/class/rfkill")
_RFKILL_FILES = ("type", "soft", "hard")


def _static_address(name: str) -> Address:
    """The same for this name on this computer at every start."""
    digest = bytearray(hashlib.sha256(f"{socket.gethostname()} {name}".encode()).digest()[:6])
    digest[0] |= 0xC0
    return Address(digest.hex(":"))


def _cure(adapter: str) -> str:
    for switch in _RFKILL.glob("rfkill*") if adapter.startswith("hci-socket") else ():
        with contextlib.suppress(OSError):
            kind, soft, hard = ((switch / name).read_text().strip() for name in _RFKILL_FILES)
            if kind == "bluetooth" and hard == "1":
                return "Bluetooth is turned off by a hardware switch. Turn it on."
            if kind == "bluetooth" and soft == "1":
                return "Bluetooth is blocked by rfkill. Run `sudo rfkill unblock bluetooth`."
    return (
        "On a Pi, run `sudo hciconfig hci0 down` and start eegmote as root or with "
        "CAP_NET_ADMIN. To use another adapter, name it with ble:ADAPTER."
    )


class BumblePeripheral(ble.Peripheral):
    """`adapter` is one of Bumble's transports, such as `hci-socket:0` or `usb:0`."""

    queue_bytes = 1 << 15

    def __init__(self, name: str, adapter: str) -> None:
        self._name = name
        self._central: Connection | None = None
        self._connections = 0
        self._offered = self._notified = 0  # each is counted by one thread alone
        self._incoming: queue.Queue[tuple[int, bytes]] = queue.Queue(_WRITES_WAITING)
        self._tasks: set[asyncio.Task[Any]] = set()
        started: Future[None] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(adapter, started)), daemon=True
        )
        self._thread.start()
        try:
            started.result(_START_S)
        except Exception as error:  # Bumble raises Exception itself
            raise EegmoteError(
                f"Can't use the Bluetooth adapter {adapter} ({str(error) or 'no answer'}). "
                + _cure(adapter)
            ) from None

    async def _serve(self, adapter: str, started: "Future[None]") -> None:
        self._loop = asyncio.get_running_loop()
        self._closing = asyncio.Event()
        try:
            async with await open_transport(adapter) as (source, sink):
                self._device = Device.with_hci(
                    self._name, _static_address(self._name), source, sink
                )
                self._add_service()
                await self._device.power_on()
                await self._advertise()
                started.set_result(None)
                source.terminated.add_done_callback(lambda _: self._closing.set())
                await self._closing.wait()
                if source.terminated.done():
                    self.notice = "The Bluetooth adapter has gone. Restart eegmote once it is back."
                elif self._central:
                    await asyncio.wait_for(self._leave(self._central), 2)
        except Exception as error:
            if not started.done():
                started.set_exception(error)
        finally:
            self.connection = 0

    def _add_service(self) -> None:
        can = gatt.Characteristic.Properties
        may = gatt.Characteristic.Permissions
        self._to_host: Any = gatt.Characteristic(ble.TO_HOST, can.NOTIFY, may(0), b"")
        to_device: Any = gatt.Characteristic(
            ble.TO_DEVICE,
            can.WRITE | can.WRITE_WITHOUT_RESPONSE,
            may.WRITEABLE,
            gatt.CharacteristicValue(write=self._on_write),
        )
        self._device.add_service(gatt.Service(ble.SERVICE, [self._to_host, to_device]))
        self._device.on("connection", self._on_connection)

    async def _advertise(self) -> None:
        data, response = ble.advertisement(self._name)
        await self._device.start_advertising(
            advertising_data=data,
            scan_response_data=response,
            advertising_interval_min=_ADVERTISE_MS,
            advertising_interval_max=_ADVERTISE_MS,
        )

    async def _leave(self, central: Connection) -> None:
        while self._waiting(central):
            await asyncio.sleep(0.01)
        await central.disconnect()

    def _spawn(self, work: Any) -> None:
        task = self._loop.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _on_connection(self, central: Connection) -> None:
        self._central = central
        self._connections += 1
        self.connection = self._connections
        central.on("disconnection", self._on_disconnection)

    def _on_disconnection(self, reason: int) -> None:
        self._central = None
        self.connection = 0
        if not self._closing.is_set():
            self._spawn(self._advertise())

    def _on_write(self, central: Any, data: bytes) -> None:
        with contextlib.suppress(queue.Full):
            self._incoming.put_nowait((self.connection, bytes(data)))

    async def _notify(self, central: Connection, data: bytes) -> None:
        try:
            if central is self._central:
                await self._device.notify_subscriber(central, self._to_host, data)
        finally:
            self._notified += 1

    def _waiting(self, central: Connection) -> int:
        """Bumble's own queue has no limit, so this is what tells of a slow central."""
        packets = central.data_packet_queue
        return self._offered - self._notified + (packets.pending if packets else 0)

    def _soon(self, *call: Any) -> None:
        with contextlib.suppress(RuntimeError):  # the adapter has gone, and its loop with it
            self._loop.call_soon_threadsafe(*call)

    def room(self) -> int:
        central = self._central
        if central is None or self._waiting(central) >= _PACKETS_WAITING:
            return 0
        return min(central.att_mtu - 3, 512)

    def write(self, data: bytes) -> int:
        central = self._central
        if central is None:
            return 0
        self._offered += 1
        self._soon(lambda: self._spawn(self._notify(central, data)))
        return len(data)

    def read(self) -> bytes | None:
        data = b""
        for _ in range(self._incoming.qsize()):
            connection, written = self._incoming.get()
            if connection == self.connection:
                data += written
        return data

    def disconnect(self) -> None:
        central = self._central
        if central:
            self._soon(lambda: self._spawn(central.disconnect()))

    def close(self) -> None:
        self._soon(self._closing.set)
        self._thread.join(5)
