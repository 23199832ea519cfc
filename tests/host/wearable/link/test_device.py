"""What `Device` does unasked: it sets the clock, and notices a board that runs nothing."""

import json
import threading
import time

import pytest

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link import Device, connect_serial
from eegmote.wearable.link.events import Connected, Decision, Mark, Stopped
from support.board import StandInBoard
from support.devices import PATIENCE_S

CALM = {"seq": 5, "t": 7.0, "state": "calm", "best": "calm", "confidence": 0.9, "quality": "ok"}


class Scripted:
    """A transport whose far end grants each of `commands`, and refuses the rest."""

    def __init__(self, *commands):
        self.commands = ["identify", *commands]
        self.heard = []
        self.coming = [Connected("cable")]

    def say(self, message):
        self.coming.append(json.dumps(message).encode() + b"\n")

    def read(self, timeout_s):
        return self.coming.pop(0) if self.coming else b""

    def write(self, data):
        if b"{" in data:
            self.heard.append(request := json.loads(data))
            known = request["cmd"] in self.commands
            members = {"commands": self.commands} if known else {"error": "No such command."}
            self.say({"type": "reply", "to": request["cmd"], "ref": request.get("ref"), **members})

    def times(self):
        return [request["unix_ms"] for request in self.heard if request["cmd"] == "time"]


def test_the_clock_is_set_at_each_connection_and_restart():
    transport, before = Scripted("time"), time.time()
    device = Device(transport)
    device.ask("identify")
    assert before - 0.001 <= transport.times()[0] / 1000 <= time.time()
    list(device.arrived())
    transport.say(CALM)
    for news in (Connected("cable"), json.dumps(CALM | {"seq": 0}).encode() + b"\n"):
        told = len(transport.times())
        transport.coming.append(news)
        list(device.arrived())
        assert len(transport.times()) > told


def test_a_device_that_has_no_clock_is_not_told_the_time():
    transport = Scripted()
    list(Device(transport).arrived())
    assert {request["cmd"] for request in transport.heard} == {"identify"}


def test_marks_and_left_out_electrodes_reach_the_host():
    transport = Scripted()
    for label in ("happy", None, 7):
        transport.say({"type": "mark", "t": 6.5, "label": label})
    transport.say(CALM | {"without": ["Fp1", "O2"]})
    events = list(Device(transport).arrived())
    marks = [event for event in events if isinstance(event, Mark)]
    assert marks == [Mark("happy", 6.5, True), Mark("mark", 6.5, True)]
    (decision,) = [event for event in events if isinstance(event, Decision)]
    assert decision.without == ("Fp1", "O2") and decision.as_dict()["without"] == ["Fp1", "O2"]


def test_another_thread_can_ask_while_this_one_listens():
    device, outcomes = Device(Scripted("calibrate")), []

    def ask():
        outcomes.append(device.ask_from_thread("calibrate", PATIENCE_S))
        with pytest.raises(EegmoteError, match="refused dance: No such command"):
            device.ask_from_thread("dance", PATIENCE_S)
        outcomes.append("refused")

    list(device.arrived())
    (thread := threading.Thread(target=ask)).start()
    list(device.events(seconds=PATIENCE_S, until=lambda: not thread.is_alive()))
    assert outcomes == [{"commands": ["identify", "calibrate"]}, "refused"]


@pytest.mark.parametrize("left_in", [b"", b"\x01"], ids=["the usual REPL", "the raw REPL"])
def test_a_board_that_runs_nothing_is_recognised(tmp_path, monkeypatch, left_in):
    monkeypatch.setattr("eegmote.wearable.link.device._QUIET_S", 0.3)
    with StandInBoard(tmp_path) as board:
        with open(board.port, "wb", buffering=0) as port:
            port.write(left_in)
        with connect_serial(board.port) as device, pytest.raises(EegmoteError, match="not running"):
            device.ask("status", PATIENCE_S)


def test_a_prompt_from_before_the_program_started_is_not_held_against_it():
    transport = Scripted()
    transport.coming.append(b"MicroPython\r\n>>> \r\nMPY: soft reboot\r\n")
    assert Stopped() not in list(Device(transport).arrived())
