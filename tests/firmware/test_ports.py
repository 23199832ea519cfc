"""Finding a port, locking it, and the habits that Windows and an ESP32 need of it."""

import os
import socket
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest
import serial

from eegmote.wearable.link import connect_serial
from eegmote.wearable.link.serial_transport import SerialTransport
from eegmote_device.errors import EegmoteError
from eegmote_firmware import claims, ports
from eegmote_firmware.connection import Connection
from support.board import StandInBoard

HOLDER = """
import sys
from eegmote_firmware.ports import Port
sys.argv = ["bin/eegmote", "monitor", sys.argv[1]]
port = Port(sys.argv[2])
print(flush=True)
sys.stdin.read()
"""


@pytest.fixture
def terminal():
    far, near = os.openpty()
    yield os.ttyname(near)
    os.close(far)
    os.close(near)


@pytest.fixture
def url():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"


@pytest.mark.parametrize("kind", ["terminal", "url"])
def test_a_busy_port_names_its_user_until_that_is_killed(cli, request, kind, tmp_path):
    port = alias = request.getfixturevalue(kind)
    if kind == "terminal":
        (alias := tmp_path / "by-id").symlink_to(port)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, port], **pipes) as holder:
        holder.stdout.readline()
        for command in ["pull", "--out", tmp_path], ["calibrate"], ["doctor"], ["monitor"]:
            refused = cli(*command, "--port", alias)
            assert refused.status == 1
            assert f"in use by `eegmote monitor` (process {holder.pid})" in refused.err
        holder.kill()
    ports.Port(port).close()


def test_other_programs_locks_hold_both_ways(terminal):
    with serial.Serial(terminal, exclusive=True), pytest.raises(EegmoteError, match="in use by"):
        connect_serial(terminal)
    with connect_serial(terminal), pytest.raises(serial.SerialException, match="lock"):
        serial.Serial(terminal, exclusive=True)


def test_a_board_on_usb_is_found_before_an_emulated_one(monkeypatch):
    plugged = [SimpleNamespace(device="COM1", vid=None, description="A modem")]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: plugged)
    with pytest.raises(ports.NoBoard, match="eegmote emulate"):
        ports.find_port()
    claim = claims.Claim(ports.EMULATORS, "fake", {"port": "fake", "description": "a board"})
    try:
        assert ports.find_port() == "fake"
        plugged.append(SimpleNamespace(device="COM3", vid=0x2E8A, description="Pico"))
        assert ports.find_port() == "COM3"
        plugged.append(SimpleNamespace(device="COM4", vid=0x303A, description="ESP32"))
        with pytest.raises(EegmoteError, match=r"COM3, COM4\. Choose one"):
            ports.find_port()
    finally:
        claim.release()
    assert ports.emulated("fake") is None


class Watched(serial.Serial):
    """Notes what is done to it. Like Windows' driver, it has one write pending at a time."""

    out_waiting = 0

    def __init__(self, *arguments, **options):
        self.done = []
        super().__init__(*arguments, **options)

    def _reconfigure_port(self, force_update=False):
        self.done.append("configure")
        super()._reconfigure_port(force_update)

    def _update_rts_state(self):
        self.done.append(f"rts {self.rts}")

    def _update_dtr_state(self):
        self.done.append(f"dtr {self.dtr}")

    def write(self, data):
        self.done.append(bytes(data))
        return super().write(data)


@pytest.fixture
def opened(monkeypatch):
    made = []

    def open_watched(name, do_not_open, **options):
        made.append(Watched(name, **options))
        return made[-1]

    monkeypatch.setattr(serial, "serial_for_url", open_watched)
    return made


@pytest.mark.parametrize("user", [Connection, connect_serial])
def test_nothing_is_configured_after_a_write_and_rts_falls_first(opened, tmp_path, user):
    with StandInBoard(tmp_path) as board, user(board.port) as talker:
        if user is connect_serial:
            list(talker.events(seconds=0.2))
    (done,) = (port.done for port in opened)
    first_write = next(at for at, each in enumerate(done) if isinstance(each, bytes))
    assert "configure" not in done[first_write:]
    assert done[-2:] == ["rts False", "dtr False"]


def test_a_command_waits_for_the_bytes_before_it(opened, terminal):
    with closing(SerialTransport(terminal, 115200)) as transport:
        (port,) = opened
        transport.read(0)
        port.out_waiting = 1
        transport.write(b"first\n")
        transport.write(b"second\n")
        port.out_waiting = 0
        transport.read(0)
        port.out_waiting = 1
        transport.write(b"last\n")
        port.out_waiting = 0
    assert (
        b"".join(each for each in port.done if isinstance(each, bytes)) == b"first\nsecond\nlast\n"
    )
