"""Bluetooth with no radio: Bumble's virtual controllers and its GATT client, in a thread."""

import asyncio
import queue
import socket
import threading

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError
from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData
from bumble.device import Device, Peer
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink
from bumble.transport.tcp_server import open_tcp_server_transport_with_socket

PATIENCE_S = 90
SERVICE, TO_DEVICE, TO_HOST = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))


class Air:
    """One virtual link, which every controller made here shares."""

    def __init__(self):
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self._thread.start()
        self._link = LocalLink()
        self._made = 0
        self.servers = []

    def submit(self, work):
        return asyncio.run_coroutine_threadsafe(work, self.loop)

    def run(self, work):
        return self.submit(work).result(PATIENCE_S)

    async def device(self):
        """A Bumble device, not yet powered on, with a controller of its own."""
        self._made += 1
        controller = Controller(f"c{self._made}", link=self._link)
        address = Address(f"F0:00:00:00:00:{self._made:02X}")
        return Device(address=address, host=Host(controller, AsyncPipeSink(controller)))

    def adapter(self):
        """The name of a Bumble transport that leads to a new controller, over loopback."""
        listener = socket.create_server(("127.0.0.1", 0))

        async def serve():
            transport = await open_tcp_server_transport_with_socket(listener)
            Controller("adapter", transport.source, transport.sink, self._link)
            self.servers.append(transport.server)

        self.run(serve())
        return f"tcp-client:127.0.0.1:{listener.getsockname()[1]}"

    def remove_advertisers(self):
        """A virtual controller would go on advertising after its host had lost its power."""

        async def remove():
            for controller in list(self._link.controllers):
                controller.le_legacy_advertiser.stop()
                for advertising_set in controller.advertising_sets.values():
                    advertising_set.stop()

        self.run(remove())

    def close(self):
        async def stop():
            for server in self.servers:
                server.close()
            for task in asyncio.all_tasks() - {asyncio.current_task()}:
                task.cancel()

        self.run(stop())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()


class Central:
    """Bumble's GATT client. It asks for a larger MTU only if `mtu` is given."""

    def __init__(self, air, mtu=None):
        self.air = air
        self.mtu = mtu
        self.sizes = []  # of every notification
        self.on_data = self._collect
        self.gone = threading.Event()
        self.on_gone = self.gone.set
        self._lines = queue.SimpleQueue()
        self._partial = b""
        self.device = air.run(air.device())
        air.run(self.device.power_on())

    async def scan(self):
        found = asyncio.get_running_loop().create_future()

        def on_advertisement(advertisement):
            if not found.done():
                found.set_result(advertisement)

        self.device.on("advertisement", on_advertisement)
        await self.device.start_scanning()
        try:
            return await found
        finally:
            self.device.remove_listener("advertisement", on_advertisement)
            await self.device.stop_scanning()

    async def attach(self, address):
        self.gone.clear()
        self.connection = await self.device.connect(address)
        self.connection.on("disconnection", lambda _: self.on_gone())
        self.peer = Peer(self.connection)
        if self.mtu:
            await self.peer.request_mtu(self.mtu)
        (service,) = await self.peer.discover_service(SERVICE)
        await service.discover_characteristics()
        (self.to_host,) = self.peer.get_characteristics_by_uuid(UUID(TO_HOST))
        (self.to_device,) = self.peer.get_characteristics_by_uuid(UUID(TO_DEVICE))

    async def subscribe(self):
        def on_notification(data):
            self.sizes.append(len(data))
            self.on_data(data)

        await self.to_host.subscribe(on_notification)

    def connect(self):
        self._lines, self._partial = queue.SimpleQueue(), b""
        self.advertisement = self.air.run(self.scan())
        self.air.run(self.attach(self.advertisement.address))
        self.air.run(self.subscribe())
        return self

    def disconnect(self):
        self.air.run(self.connection.disconnect())

    def _collect(self, data):
        *whole, self._partial = (self._partial + data).split(b"\n")
        for line in whole:
            self._lines.put(line)

    def write(self, data):
        for start in range(0, len(data), 20):
            self.air.run(self.to_device.write_value(data[start : start + 20], with_response=True))

    def line(self, timeout_s=PATIENCE_S):
        return self._lines.get(timeout=timeout_s)


def put_bleak_on(air, monkeypatch, mtu=None):
    """Give the real BleakScanner and BleakClient a backend on the virtual link."""
    central = Central(air, mtu)

    async def on_air(work):
        try:
            return await asyncio.wrap_future(air.submit(work))
        except asyncio.CancelledError:
            if asyncio.current_task().cancelling():
                raise
            raise BleakError("disconnected") from None
        except Exception as error:
            raise BleakError(str(error)) from error

    class Scanner(BaseBleakScanner):
        def __init__(self, callback, service_uuids, *_, **__):
            super().__init__(callback, service_uuids)

        async def _report(self):
            while True:
                found = await on_air(central.scan())
                name = found.data.get(AdvertisingData.COMPLETE_LOCAL_NAME)
                uuids = found.data.get(AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS)
                uuids = [uuid.to_hex_str("-").lower() for uuid in uuids or ()]
                data = AdvertisementData(name, {}, {}, uuids, None, -50, ())
                text = str(found.address)
                device = self.create_or_update_device(text, text, name, found.address, data)
                self.call_detection_callbacks(device, data)

        async def start(self):
            self._task = asyncio.create_task(self._report())

        async def stop(self):
            self._task.cancel()

    class Client:
        def __init__(self, device, disconnected_callback, **_):
            self._address = device.details
            self._callback = disconnected_callback
            self.is_connected = False

        def _soon(self, call, *arguments):
            if not self._loop.is_closed():
                self._loop.call_soon_threadsafe(call, *arguments)

        def _on_gone(self):
            self.is_connected = False
            self._soon(self._callback)

        async def connect(self, pair):
            self._loop = asyncio.get_running_loop()
            central.on_gone = self._on_gone
            await on_air(central.attach(self._address))
            self.is_connected = True
            self.services = BleakGATTServiceCollection()
            service = BleakGATTService(None, 1, SERVICE)
            self.services.add_service(service)
            for found in (central.to_host, central.to_device):
                uuid = found.uuid.to_hex_str("-").lower()
                self.services.add_characteristic(
                    BleakGATTCharacteristic(found, found.handle, uuid, [], lambda: 20, service)
                )

        async def disconnect(self):
            if self.is_connected:
                await on_air(central.connection.disconnect())

        async def start_notify(self, characteristic, callback, **_):
            assert characteristic.obj is central.to_host
            central.on_data = lambda data: self._soon(callback, bytearray(data))
            await on_air(central.subscribe())

        async def write_gatt_char(self, characteristic, data, response):
            await on_air(characteristic.obj.write_value(bytes(data), with_response=response))

    monkeypatch.setattr("bleak.get_platform_scanner_backend_type", lambda: (Scanner, "bumble"))
    monkeypatch.setattr("bleak.get_platform_client_backend_type", lambda: (Client, "bumble"))
    return central
