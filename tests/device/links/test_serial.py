"""The device's main loop in a process, and the host on the other end of a pseudo-terminal."""

import json
import os
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link import connect_serial
from eegmote.wearable.link.events import Decision, Samples
from eegmote_device.links import lines
from eegmote_device.samples import LEAD_OFF, LOST
from eegmote_firmware.runtimes import Pico
from support import devices

USB = [{"kind": "usb"}]


@contextmanager
def plugged_in(runtime, folder, modules):
    command = devices.command(runtime, folder, modules)
    with devices.Cable() as cable, connect_serial(cable.port) as host:
        ends = {"stdin": cable.far_end, "stdout": cable.far_end}
        with devices.Process(command, cwd=folder, **ends) as process:
            yield host, process


def test_a_replay_flat_out_loses_no_decision(runtime, tmp_path, model, counts):
    long = np.tile(counts, (12, 1))  # more lines than the terminal and the queue hold
    modules = devices.bundle(tmp_path, model, long, USB)
    with plugged_in(runtime, tmp_path, modules) as (host, process):
        events = list(host.events(seconds=devices.PATIENCE_S, until=process.has_ended))
    got = [event.as_dict() for event in events if isinstance(event, Decision)]
    assert got == devices.decisions_of(model, long)
    assert (host.health.missed, host.health.damaged) == (0, 0)


def test_raw_samples_are_exact_and_status_names_the_electrode(runtime, tmp_path, model, counts):
    counts = counts.copy()
    counts[:, 1] = LEAD_OFF
    counts[::1000, 0] = LOST
    modules = devices.bundle(tmp_path, model, counts, USB, 10, True, name="kitchen")
    with plugged_in(runtime, tmp_path, modules) as (host, _):
        list(host.events(1, devices.PATIENCE_S))
        host.stream_raw()
        blocks = [e for e in host.events(10, devices.PATIENCE_S) if isinstance(e, Samples)]
        identity = host.ask("identify", devices.PATIENCE_S)
        status = host.ask("status", devices.PATIENCE_S)
        with pytest.raises(EegmoteError, match=r"No such command.*identify, raw, status"):
            host.ask("dance", devices.PATIENCE_S)
        with pytest.raises(EegmoteError, match="true or false"):
            host.ask("raw", devices.PATIENCE_S, on="yes")
    assert blocks
    for block in blocks:
        at = np.arange(block.frame, block.frame + len(block.counts)) % len(counts)
        assert np.array_equal(block.counts, counts[at])
    assert (identity["name"], identity["rate_hz"], identity["restart"]) == ("kitchen", 250, None)
    assert status["electrodes"]["Fp2"] == "lead_off"
    assert status["electrodes"]["Fp1"] in ("ok", "gap")
    assert status["lost"] > 0


def test_a_host_that_stops_reading_stalls_nothing(runtime, tmp_path, model, counts):
    with devices.Cable() as cable:
        links = [{"kind": "serial", "port": cable.port}, {"kind": "stdout"}]
        modules = devices.bundle(tmp_path, model, counts, links, 200, True)
        command = devices.command(runtime, tmp_path, modules)
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
        with devices.Process(command, cwd=tmp_path, **pipes) as process:
            process.stdout.readline()
            os.write(cable.far_end, b'{"cmd":"raw"}\n')
            for _ in range(200):  # some 450 kB of samples that nobody reads
                assert "seq" in json.loads(process.stdout.readline())
            os.write(cable.far_end, b'{"cmd":"raw","on":false}\n{"cmd":"status"}\n')
            with open(cable.far_end, "rb", closefd=False) as backlog:
                messages = map(json.loads, backlog)  # and every line is whole
                status = next(each for each in messages if each.get("to") == "status")
    assert status["dropped"] > 0 and status["lost"] == 0


def test_a_terminal_that_echoes_starts_no_conversation(unix_port, tmp_path, model, counts):
    modules = devices.bundle(tmp_path, model, counts, USB, 20)
    command = devices.command("micropython", tmp_path, modules)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with devices.Process(command, cwd=tmp_path, **pipes) as process:
        process.stdin.write(b'\xff\x00noise\n{"cmd":[]}\n{"cmd":"status","crc":"00000000"}\n')
        replies = []
        for line in process.stdout:
            if "type" in json.loads(line):
                replies.append(json.loads(line)["to"])
                process.stdin.write(line)
    assert replies == [None]


def test_ctrl_c_stops_a_board_that_is_streaming(unix_port, tmp_path, model, counts):
    modules = devices.bundle(tmp_path, model, counts, USB, 10, True)
    with plugged_in("micropython", tmp_path, modules) as (host, process):
        list(host.events(1, devices.PATIENCE_S))
        host._transport.write(b"\x03")
        process.wait(devices.PATIENCE_S)


ON_A_PICO = """
from eegmote_device.links.catalog import open_link
link = open_link({"kind": "usb"})
for size in range(0, 200, 13):
    link.send({"pad": "x" * size})
while link.backlog:
    link.poll(None)
"""

# A UART like an ESP32's, which always polls as writable and waits if its buffer is too full.
WITH_A_UART = """
import io, sys

class UART(io.IOBase):
    def __init__(self, number, baudrate, txbuf, timeout, tx, rx):
        assert (number, baudrate, tx, rx) == (1, 9600, 4, 5)
        self.size, self.held, self.said = txbuf, b"", b'{"cmd":"status"}\\n'
    def ioctl(self, request, flags):
        return flags & (5 if self.said else 4) if request == 3 else -1
    def readinto(self, buffer):
        buffer[0], self.said = self.said[0], self.said[1:]
        return 1
    def txdone(self):
        sys.stdout.write(self.held[:7])
        self.held = self.held[7:]
        return not self.held
    def write(self, data):
        self.held += data
        assert len(self.held) <= self.size, "would wait"
        return len(data)
    def deinit(self):
        sys.stdout.write(self.held)

class machine:
    UART, Pin = UART, int

sys.modules["machine"] = machine
"""


def test_a_pico_writes_whole_usb_packets(pico_firmware):
    sent = Pico(pico_firmware).run(ON_A_PICO)
    assert [len(json.loads(line)["pad"]) for line in sent] == list(range(0, 200, 13))
    assert all((len(line) + 1) % 64 == 0 for line in sent)


def test_a_uart_is_given_only_what_it_has_room_for(unix_port, tmp_path, model, counts, expected):
    link = {"kind": "uart", "uart": 1, "tx": 4, "rx": 5, "baud": 9600}
    modules = devices.bundle(tmp_path, model, counts, [link])
    command = devices.command("micropython", tmp_path, modules, WITH_A_UART + devices.START)
    out = subprocess.check_output(command, cwd=tmp_path, stdin=subprocess.DEVNULL)
    assert b"Traceback" not in out, out.decode()
    reply, *decisions = map(lines.loads, out.splitlines())
    assert (reply["to"], decisions) == ("status", expected)
