"""A `bluetooth` module for MicroPython's Unix port, whose radio is a Bumble device.

It keeps the stock module's awkward habits: a notification beyond the MTU is cut silently, a write
is cut to the characteristic's buffer, and when the stack's few buffers are in use it raises ENOMEM
(NimBLE, on an ESP32) or queues on the heap without limit (BTstack, on a Pico W).
"""

import asyncio
import json

from bumble import gatt

_MODULE = """
import json, select, socket
from binascii import hexlify, unhexlify
from eegmote_device import clock

UUID = str

class BLE:
    def __init__(self):
        self._socket = socket.socket()
        self._socket.connect(socket.getaddrinfo("127.0.0.1", PORT)[0][-1])
        self._poller = select.poll()
        self._poller.register(self._socket, select.POLLIN)
        self._values, self._buffers, self._queue = {}, {}, []
        self._free, self._mtu, self._connection = 3, 23, None
        self._irq = lambda event, data: None
        sleep_ms = clock.sleep_ms

        def sleep_and_serve(ms):  # the scheduler runs a board's handlers while it sleeps
            sleep_ms(ms)
            while self._poller.poll(0):
                self._on(*json.loads(self._socket.readline()))

        clock.sleep_ms = sleep_and_serve

    def _tell(self, *message):
        self._socket.write(json.dumps(message) + "\\n")

    def _on(self, what, *data):
        if what == "connect":
            self._connection, self._mtu = data[0], 23
            self._irq(1, (data[0], 0, b""))
        elif what == "disconnect":
            self._connection, self._queue = None, []
            self._irq(2, (data[0], 0, b""))
        elif what == "mtu":
            self._mtu = data[1]
            self._irq(21, data)
        elif what == "write":
            size, append = self._buffers.get(data[1], (20, False))
            before = self._values.get(data[1], b"") if append else b""
            self._values[data[1]] = (before + unhexlify(data[2]))[:size]
            self._irq(3, data[:2])
        elif what == "sent":
            self._free += 1
            if self._queue:
                self.gatts_notify(*self._queue.pop(0))

    def active(self, on):
        pass

    def irq(self, handler):
        self._irq = handler

    def config(self, gap_name=None, mtu=None):
        if mtu:
            self._tell("mtu", mtu)

    def gatts_register_services(self, services):
        ((service, characteristics),) = services
        self._tell("service", service, characteristics)
        return (tuple(range(len(characteristics))),)

    def gatts_set_buffer(self, handle, size, append=False):
        self._buffers[handle] = (size, append)

    def gatts_read(self, handle):
        if self._buffers.get(handle, (20, False))[1]:
            return self._values.pop(handle, b"")
        return self._values.get(handle, b"")

    def gatts_notify(self, connection, handle, data):
        if connection != self._connection:
            raise OSError(107)
        if self._free:
            self._free -= 1
            self._tell("notify", handle, hexlify(data[: self._mtu - 3]).decode())
        elif STACK == "btstack":
            self._queue.append((connection, handle, bytes(data)))
        else:
            self._tell("enomem")
            raise OSError(12)

    def gap_advertise(self, interval_us, adv_data, resp_data):
        if max(len(adv_data), len(resp_data)) > 31:
            raise OSError(22)
        self._tell("advertise", hexlify(adv_data).decode(), hexlify(resp_data).decode())

    def gap_disconnect(self, connection):
        self._tell("disconnect")
"""


class Bridge:
    """`module` is the text of bluetooth.py. Each BLE() made with it joins `air`."""

    def __init__(self, air, stack="nimble"):
        self.enomem = 0
        self._air = air
        self._flowing = asyncio.Event()
        self._flowing.set()
        server = air.run(asyncio.start_server(self._serve, "127.0.0.1", 0))
        air.servers.append(server)
        port = server.sockets[0].getsockname()[1]
        self.module = f"PORT = {port}\nSTACK = {stack!r}\n{_MODULE}"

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
            central.on("disconnection", lambda _: tell("disconnect", central.handle))
            central.on(
                "connection_att_mtu_update", lambda: tell("mtu", central.handle, central.att_mtu)
            )

        def characteristic(index, uuid, flags):
            value = gatt.CharacteristicValue(
                write=lambda central, data: tell("write", central.handle, index, data.hex())
            )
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
                        characteristics = [characteristic(i, *c) for i, c in enumerate(wanted)]
                        device.add_service(gatt.Service(uuid, characteristics))
                        await device.power_on()
                    case ["advertise", data, response]:
                        await device.start_advertising(
                            advertising_data=bytes.fromhex(data),
                            scan_response_data=bytes.fromhex(response),
                            advertising_interval_min=50,
                            advertising_interval_max=50,
                        )
                    case ["notify", index, data]:
                        await self._flowing.wait()
                        await device.notify_subscribers(characteristics[index], bytes.fromhex(data))
                        tell("sent")
                    case ["enomem"]:
                        self.enomem += 1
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
