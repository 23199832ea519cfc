"""A `bluetooth` module for MicroPython's Unix port, whose radio is a Bumble device.

The stack is the mock in eegmote_firmware/bench/board/ble_stack.py: BTstack or NimBLE, with their
faults. A buffer is freed when Bumble has sent its packet, and a read goes to the real central.
"""

import asyncio
import contextlib
import json

from bumble import att, gatt

from eegmote_firmware.bench import programs

_MODULE = """
import json, select, socket
from binascii import hexlify, unhexlify
from eegmote_device import clock

class BLE(Stack):
    kind, buffers = STACK, BUFFERS

    def __init__(self):
        super().__init__()
        self._socket = socket.socket()
        self._socket.connect(socket.getaddrinfo("127.0.0.1", PORT)[0][-1])
        self._poller = select.poll()
        self._poller.register(self._socket, select.POLLIN)
        self._told = 0
        sleep_ms = clock.sleep_ms

        def sleep_and_serve(ms):  # the scheduler runs a board's handlers while it sleeps
            sleep_ms(ms)
            while self._poller.poll(0):
                what, *data = json.loads(self._socket.readline())
                getattr(self, "on_" + what)(*([unhexlify(data[0])] if what == "write" else data))
            if self.refused != self._told:
                self._told = self.refused
                self._tell("enomem", self.refused)

        clock.sleep_ms = sleep_and_serve

    def _tell(self, *message):
        self._socket.write(json.dumps(message) + "\\n")

    def transmit(self, data):
        self._tell("notify", self.handle, hexlify(data).decode())

    def request(self):
        self._tell("read", self.handle)

    def config(self, gap_name=None, mtu=None):
        super().config(gap_name, mtu)
        if mtu:
            self._tell("mtu", mtu)

    def gatts_register_services(self, services):
        self._tell("service", *services[0])
        return super().gatts_register_services(services)

    def gap_advertise(self, interval_us, adv_data, resp_data):
        super().gap_advertise(interval_us, adv_data, resp_data)
        self._tell("advertise", hexlify(adv_data).decode(), hexlify(resp_data).decode())

    def gap_disconnect(self, connection):
        self._tell("disconnect")
"""


class Bridge:
    """`module` is the text of bluetooth.py. Each BLE() made with it joins `air`."""

    def __init__(self, air, stack="nimble", buffers=3):
        self.enomem = self.answered = 0
        self._air = air
        self._flowing = asyncio.Event()
        self._flowing.set()
        server = air.run(asyncio.start_server(self._serve, "127.0.0.1", 0))
        air.servers.append(server)
        port = server.sockets[0].getsockname()[1]
        self.module = f"PORT, STACK, BUFFERS = {port}, {stack!r}, {buffers}\n"
        self.module += programs.source("ble_stack") + _MODULE

    def jam(self, jammed=True):
        """Free no buffer, as when the central is at the edge of range."""
        self._air.loop.call_soon_threadsafe(self._flowing.clear if jammed else self._flowing.set)

    async def _serve(self, reader, writer):
        device = await self._air.device()
        characteristics = []

        def tell(*message):
            if not writer.is_closing():
                writer.write(json.dumps(message).encode() + b"\n")

        def on_connection(central):
            tell("connect", central.handle)
            central.on("disconnection", lambda _: tell("disconnect"))
            central.on("connection_att_mtu_update", lambda: tell("mtu", central.att_mtu))

        async def read(central):
            with contextlib.suppress(att.ATT_Error):  # a refusal is an answer too
                await central.gatt_client.read_value(1, no_long_read=True)
            self.answered += 1
            tell("sent")
            tell("answer")

        def characteristic(uuid, flags):
            value = gatt.CharacteristicValue(write=lambda _, data: tell("write", data.hex()))
            properties = gatt.Characteristic.Properties(flags)
            return gatt.Characteristic(uuid, properties, gatt.Characteristic.WRITEABLE, value)

        async def leave():
            for central in list(device.connections.values()):
                await central.disconnect()

        device.on("connection", on_connection)
        try:
            async for line in reader:
                match json.loads(line):
                    case ["mtu", mtu]:
                        device.gatt_server.max_mtu = mtu
                    case ["service", uuid, wanted]:
                        characteristics = [characteristic(*each) for each in wanted]
                        device.add_service(gatt.Service(uuid, characteristics))
                        await device.power_on()
                    case ["advertise", data, response]:
                        await device.start_advertising(
                            advertising_data=bytes.fromhex(data),
                            scan_response_data=bytes.fromhex(response),
                            advertising_interval_min=50,
                            advertising_interval_max=50,
                        )
                    case ["notify", handle, data]:
                        await self._flowing.wait()
                        if handle in device.connections:
                            await device.notify_subscribers(characteristics[0], bytes.fromhex(data))
                            tell("sent")
                    case ["read", handle]:
                        await self._flowing.wait()
                        if handle in device.connections:
                            reading = asyncio.create_task(read(device.connections[handle]))
                            reading.add_done_callback(
                                lambda done: done.cancelled() or done.exception()
                            )
                    case ["enomem", count]:
                        self.enomem = count
                    case ["disconnect"]:
                        await leave()
        except asyncio.CancelledError:
            return
        except ConnectionError:
            pass
        # The board has lost its power.
        await device.stop_advertising()
        await leave()
        writer.close()
