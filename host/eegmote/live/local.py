"""The device's own main loop on this computer, heard as if over a link."""

import tempfile
import time
from pathlib import Path

from eegmote.model import Model
from eegmote.wearable import sources
from eegmote.wearable.link import Device
from eegmote.wearable.link.events import Connected, Disconnected
from eegmote.wearable.link.identity import SIMULATED_NAME
from eegmote_device.links.base import Link, Port
from eegmote_device.runner import Runner


class _Memory(Port):
    queue_bytes = 1 << 20

    def __init__(self) -> None:
        self.to_host = self.to_device = b""

    def room(self) -> int:
        return self.queue_bytes

    def write(self, data: bytes) -> int:
        self.to_host += data
        return len(data)

    def read(self) -> bytes:
        data, self.to_device = self.to_device, b""
        return data


class _LocalTransport:
    """The loop goes round only while the host reads, so it needs no thread."""

    def __init__(self, runner: Runner, port: _Memory, where: str) -> None:
        self._runner, self._port = runner, port
        self._greeting: Connected | None = Connected(where)
        self._running = True
        self._scratch = tempfile.TemporaryDirectory()  # a calibration lasts as long as this run
        runner.calibration_path = str(Path(self._scratch.name, "calibration.json"))
        try:
            runner.start()
        except BaseException:
            self.close()
            raise

    def read(self, timeout_s: float) -> bytes | Connected | Disconnected:
        if greeting := self._greeting:
            self._greeting = None
            return greeting
        deadline = time.monotonic() + timeout_s
        while self._running:
            self._running = self._runner.step()
            if self._port.to_host or time.monotonic() >= deadline:
                break
        data, self._port.to_host = self._port.to_host, b""
        return data if data or self._running else Disconnected(final=True)

    def write(self, data: bytes) -> None:
        self._port.to_device += data

    def close(self) -> None:
        with self._scratch:
            self._runner.close()


def connect_local(model: Path | str, source: str) -> Device:
    """Run `model` on `source`, which is written as for `eegmote run`."""
    settings, port = sources.parse(source), _Memory()
    loaded = Model.load(model).device
    runner = Runner(loaded, sources.open_source(settings, loaded), [Link(port)])
    kind = "the simulated wearer" if settings["kind"] == "simulated" else settings["kind"]
    if settings["kind"] == "simulated":
        runner.name = SIMULATED_NAME
    return Device(_LocalTransport(runner, port, kind))
