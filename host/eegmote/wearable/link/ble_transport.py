"""A Bluetooth LE central through Bleak, which runs in a thread of its own."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Collection
from concurrent.futures import Future
from typing import Any

import bleak
from bleak.exc import BleakError

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import Connected, Disconnected
from eegmote_device.links import ble

_SEARCH_S = 15.0
_RETRY_S = 0.5
_ATTEMPTS = 3
_SURE_PAYLOAD = 20
_FAILURES = (BleakError, OSError, EOFError)


class BleTransport:
    """Finds the device `wanted`, or else one whose name is in `names` or begins with eegmote."""

    def __init__(self, wanted: str | None, names: Collection[str] = ()) -> None:
        self._wanted = wanted
        self._names = names
        self._incoming: queue.SimpleQueue[bytes | Connected | Disconnected] = queue.SimpleQueue()
        self._connected: Future[None] = Future()
        self._loop = asyncio.new_event_loop()
        self._outgoing: asyncio.Queue[bytes | None] = asyncio.Queue()
        self._task = self._loop.create_task(self._stay_connected())
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        try:
            self._connected.result()
        except BaseException:
            self.close()
            raise

    def _run(self) -> None:
        try:
            self._loop.run_until_complete(self._task)
        except asyncio.CancelledError:
            pass
        except Exception as error:
            if not self._connected.done():
                self._connected.set_exception(error)
        finally:
            self._incoming.put(Disconnected(final=True))
            self._loop.close()

    def _is_wanted(self, device: Any, advertisement: Any) -> bool:
        name = advertisement.local_name or device.name or ""
        if self._wanted:
            return self._wanted.casefold() in (name.casefold(), device.address.casefold())
        ours = name in self._names or name.startswith("eegmote")
        return ours and ble.SERVICE in advertisement.service_uuids

    async def _find(self) -> Any:
        try:
            return await bleak.BleakScanner.find_device_by_filter(self._is_wanted, _SEARCH_S)
        except _FAILURES as error:
            if self._connected.done():
                return None
            raise EegmoteError(
                f"Bluetooth is not available on this computer ({error}). "
                "Switch it on, or use --port with a serial link."
            ) from None

    async def _stay_connected(self) -> None:
        attempts = 0
        while True:
            device = await self._find()
            if device is None and not self._connected.done():
                what = f"The device {self._wanted} was not" if self._wanted else "No device was"
                raise EegmoteError(
                    f"{what} found over Bluetooth. Check that it is on and near, has a ble link, "
                    "and isn't connected to something else."
                )
            try:
                if device is not None:
                    await self._converse(device)
            except _FAILURES as error:
                attempts += 1
                if attempts >= _ATTEMPTS and not self._connected.done():
                    raise EegmoteError(
                        f"Can't connect to {device.address} ({str(error) or 'timed out'}). "
                        "Move closer, or restart the device."
                    ) from None
            await asyncio.sleep(_RETRY_S)

    async def _converse(self, device: Any) -> None:
        outgoing = self._outgoing = asyncio.Queue()
        async with bleak.BleakClient(device, lambda _: outgoing.put_nowait(None)) as client:
            self._incoming.put(Connected(f"{device.name or 'Bluetooth'} ({device.address})"))
            try:
                await client.start_notify(ble.TO_HOST, lambda _, data: self._receive(data))
                if not self._connected.done():
                    self._wanted = device.address  # and come back to no other
                    self._connected.set_result(None)
                while (data := await outgoing.get()) is not None:
                    for start in range(0, len(data), _SURE_PAYLOAD):
                        part = data[start : start + _SURE_PAYLOAD]
                        await client.write_gatt_char(ble.TO_DEVICE, part, response=True)
            finally:
                self._incoming.put(Disconnected())

    def _receive(self, data: bytearray) -> None:
        self._incoming.put(bytes(data))

    def _soon(self, call: Any) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(call)

    def read(self, timeout_s: float) -> bytes | Connected | Disconnected:
        try:
            return self._incoming.get(timeout=timeout_s)
        except queue.Empty:
            return b""

    def write(self, data: bytes) -> None:
        self._soon(lambda: self._outgoing.put_nowait(data))

    def close(self) -> None:
        self._soon(self._task.cancel)
        self._thread.join(10)
