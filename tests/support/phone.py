"""A phone: Chromium with its Web Bluetooth on a virtual link, a host for its page, and a device."""

import asyncio
import contextlib
import functools
import http.server
import json
import queue
import signal
import subprocess
import threading
from pathlib import Path

import numpy as np
from bumble.core import AdvertisingData

from eegmote.datasets.simulation import Wearer
from eegmote_device.log import writer
from eegmote_device.model import load
from support import devices, radio
from support.bluetooth_bridge import Bridge

SPELL_S = 60
SCREEN = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}

_BATTERY = """
from eegmote_device import battery, runner
runner.Runner.battery = battery.Battery(lambda: 3900, 3400, 3200)
runner.Runner.battery.millivolts = 3900
"""


@contextlib.contextmanager
def static_host(folder):
    """Serves `folder` on loopback, which browsers trust as they do HTTPS. Yields its address, and
    a list of all that it is sent."""
    heard = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            heard.append(f"{self.requestline}\n{self.headers}")

    handler = functools.partial(Handler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}/", heard
        finally:
            server.shutdown()


class PhoneRadio:
    """Gives `page` a `navigator.bluetooth`. `overheard` is all that the device sent."""

    def __init__(self, page, air):
        self.overheard = bytearray()
        self.connections = 0
        self.faults = []
        self._in_range = True
        self._connected = False
        self._air = air
        self._events = queue.SimpleQueue()
        self._central = radio.Central(air, mtu=185)
        self._central.on_data = self._on_data
        self._central.on_gone = self._on_gone
        page.expose_function("radio", lambda *request: self._serve(*request))
        page.add_init_script(path=Path(__file__).with_name("web_bluetooth.js"))

    def walk_away(self):
        self._in_range = False
        self._disconnect()

    def come_back(self):
        self._in_range = True

    def inject(self, data):
        """As if someone else had sent it."""
        self._events.put(list(data))

    def _serve(self, name, *given):
        try:
            return getattr(self, f"_{name}")(*given)
        except Exception as error:  # raised inside Playwright, it would hang the test
            self.faults.append(error)

    def _on_data(self, data):
        self.overheard += data
        self._events.put(list(data))

    def _on_gone(self):
        self._connected = False
        self._events.put(None)

    def _events_waiting(self):
        return [self._events.get() for _ in range(self._events.qsize())]

    def _scan(self, services):
        self._disconnect()  # a page that was reloaded has let go
        found = self._air.run(self._central.scan())
        listed = found.data.get(AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS)
        offered = {uuid.to_hex_str("-").lower() for uuid in listed}
        return set(services) <= offered and found.data.get(AdvertisingData.COMPLETE_LOCAL_NAME)

    def _connect(self):
        if self._in_range:
            with contextlib.suppress(TimeoutError):  # it isn't advertising
                found = self._air.run(asyncio.wait_for(self._central.scan(), 2))
                self._events_waiting()
                self._air.run(self._central.attach(found.address))
                self._connected = True
                self.connections += 1
        return self._connected

    def _disconnect(self):
        if self._connected:
            self._try(self._central.connection.disconnect)

    def _subscribe(self, uuid):
        assert uuid == radio.TO_HOST
        return self._try(self._central.subscribe)

    def _write(self, uuid, data):
        assert uuid == radio.TO_DEVICE and len(data) <= 20
        write = self._central.to_device.write_value
        return self._try(lambda: write(bytes(data), with_response=True))

    def _try(self, operation):
        with contextlib.suppress(Exception):  # the device may go at any moment
            if self._connected:
                self._air.run(operation())
                return True
        return False


@contextlib.contextmanager
def wearable(air, model, key, spell_s=SPELL_S, **link):
    """The device's code on MicroPython, in the folder `board`. Its simulated wearer goes through
    the model's states at ten times real time. Yields a function that gives its own decisions."""
    folder = Path("board").absolute()
    loaded = load(model / "model.bin")
    wearer = Wearer(1, loaded.channels)
    counts = np.concatenate([wearer.counts(state, spell_s) for state in loaded.classes])
    links = [{"kind": "ble", **link}, {"kind": "stdout"}]
    more = {
        "key": key.secret,
        "id": key.id,
        "name": key.name,
        "log": {},
    }
    modules = devices.bundle(folder, model, counts, links, 10, True, **more)
    modules += [*writer.modules({}), "eegmote_device.battery"]
    (folder / "bluetooth.py").write_text(Bridge(air, "btstack").module)
    command = devices.command("micropython", folder, modules, _BATTERY + devices.START, 1 << 20)

    def decisions():
        return [json.loads(line) for line in (folder / "out").read_text().split("\n")[:-1]]

    with (
        (folder / "out").open("w") as out,
        devices.Process(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out) as process,
    ):
        devices.wait_for(decisions)
        yield decisions
        process.send_signal(signal.SIGINT)  # which closes the log
        process.wait(devices.PATIENCE_S)
