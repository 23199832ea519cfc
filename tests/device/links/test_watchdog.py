"""The watchdog on the emulated Pico, with stock firmware, and its stand-in on a Pi."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import PurePosixPath

import pytest

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link import connect_serial
from eegmote.wearable.link.events import Decision, Notice
from eegmote_device.cpython.watchdog_thread import EXIT_STATUS
from eegmote_device.watchdog import HUNG
from eegmote_firmware import mpy
from eegmote_firmware.connection import Connection
from eegmote_firmware.runtimes import Pico
from eegmote_firmware.runtimes.emulator import EmulatedPico
from support import devices

# After its second decision the device does `fault`, unless it has restarted already.
FAULTY = """
from eegmote_device import app, runner, watchdog
def start(self, start=runner.Runner.start):
    def fail(decision):
        if decision.seq == 1 and not self.restart:
            {fault}
    self.observers.append(fail)
    start(self)
runner.Runner.start = start
app.main(".")
"""
HANG = "while True: pass"
PATIENCE_S = 240


@contextmanager
def pico_running(firmware, folder, modules, script):
    files = mpy.build(modules, Pico(firmware).target) | {"main.py": script.encode()}
    files |= {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".onnx"}
    folders = {str(above) for name in files for above in PurePosixPath(name).parents[:-1]}
    with EmulatedPico(firmware) as pico:
        with Connection(pico.port) as board:
            board.run(f"import os\nfor name in {sorted(folders)}: os.mkdir(name)")
            for name, content in files.items():
                board.write(name, content)
        with connect_serial(pico.port) as host:
            yield pico, host


def first(host, wanted):
    return next(event for event in host.events(seconds=PATIENCE_S) if wanted(event))


def is_decision(event):
    return isinstance(event, Decision)


@pytest.fixture
def modules(tmp_path, model, counts):
    (tmp_path / "device").mkdir()
    return devices.bundle(tmp_path / "device", model, counts[:600], [{"kind": "usb"}], 2, True)


def test_a_hung_pico_restarts_and_says_so_and_ctrl_c_holds_the_watchdog_off(
    pico_firmware, tmp_path, modules
):
    script = FAULTY.format(fault=HANG)
    with pico_running(pico_firmware, tmp_path / "device", modules, script) as (pico, host):
        devices.wait_for(lambda: pico.status()["resets"])
        first(host, lambda event: is_decision(event) and event.seq == 2)
        assert host.ask("status", PATIENCE_S)["restart"] == HUNG

        host._transport.write(b"\x03")
        stopped_s = pico.status()["time_s"]
        devices.wait_for(lambda: not 0 <= pico.status()["time_s"] - stopped_s < 9)
        assert pico.status()["resets"] == ["watchdog"]

        host._transport.write(b"import machine; machine.reset()\r")
        first(host, lambda event: is_decision(event) and event.seq == 0)
        assert host.ask("identify", PATIENCE_S)["restart"] is None


def test_a_crash_resets_a_pico_and_is_reported(pico_firmware, tmp_path, modules):
    script = FAULTY.format(fault="1 // 0")
    with pico_running(pico_firmware, tmp_path / "device", modules, script) as (pico, host):
        first(host, lambda event: is_decision(event) and event.seq == 2)
        assert host.ask("identify", PATIENCE_S)["restart"].startswith("ZeroDivisionError")
        assert pico.status()["resets"] == ["software"]


def test_a_pico_that_cannot_start_tells_why(pico_firmware, tmp_path, modules):
    (tmp_path / "device" / "signal.counts").unlink()
    with pico_running(pico_firmware, tmp_path / "device", modules, devices.START) as (_, host):
        assert "signal.counts" in first(host, lambda event: isinstance(event, Notice)).text
        with pytest.raises(EegmoteError, match=r"can't start.*signal\.counts"):
            host.ask("status", PATIENCE_S)


def test_a_hung_pi_exits_and_its_next_start_reports_it_once(tmp_path, modules):
    folder = tmp_path / "device"
    hang = "self.watchdog.timeout_s = 0.01; self.watchdog.feed(True); __import__('time').sleep(99)"
    pipes = {"cwd": folder, "stdin": subprocess.DEVNULL, "capture_output": True}
    hung = subprocess.run([sys.executable, "-c", FAULTY.format(fault=hang)], **pipes)
    assert hung.returncode == EXIT_STATUS
    again = subprocess.run([sys.executable, "-m", "eegmote_device", ".", "--seconds", "3"], **pipes)
    notice, decision = map(json.loads, again.stdout.splitlines())
    assert (notice["about"], decision["seq"]) == ("restart", 0) and "hung" in notice["text"]
    assert not (folder / "restart.txt").exists()
