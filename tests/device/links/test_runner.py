import json
import subprocess
import sys

import pytest

from eegmote_device import commands
from eegmote_device import model as model_file
from eegmote_device.links.base import Link, Port
from eegmote_device.runner import Runner
from eegmote_device.sources.base import Source
from eegmote_device.sources.replay import Replay
from support import devices, soak

# Every step but those that end a window or a raw message runs with the heap locked.
LOCKED = """
import micropython
from eegmote_device import app, runner

def run(self, seconds):
    self.start()
    self.stream_raw(self.links[0], True)
    locked = 0
    while self.decisions < 5:
        next_window = self.model.window + self.decisions * self.model.hop
        quiet = self.frames + 8 < next_window and self._packer.frames + 8 < 50
        if quiet and self.decisions and not self.links[0].backlog:
            micropython.heap_lock()
            self.step(8)
            micropython.heap_unlock()
            locked += 1
        else:
            self.step(8)
    print("locked", locked)

runner.Runner.run = run
app.main(".")
"""


class Wire(Port):
    def __init__(self, said=b"", room=100):
        self.said, self.heard, self._room = said, b"", room

    def room(self):
        return self._room

    def write(self, data):
        self.heard += data
        return len(data)

    def read(self):
        said, self.said = self.said, b""
        return said

    def messages(self):
        return [json.loads(line) for line in self.heard.splitlines()]


@pytest.fixture
def runner_on(tmp_path, model, counts):
    devices.bundle(tmp_path, model, counts, [])

    def make(wire, source=None, log=None):
        source = source or Replay(tmp_path / "signal.counts", speed=0)
        return Runner(model_file.load(model / "model.bin"), source, [Link(wire)], log)

    return make


def test_twenty_minutes_in_128_kb_with_wrapping_ticks(unix_port, tmp_path, model, counts):
    result = soak.soak(tmp_path, model, counts, 1200, raw=True)
    assert result.is_clean(), result
    assert (result.health.frames, result.health.decisions) == (300_000, 1170)
    assert result.status["uptime_s"] in (1199, 1200)


def test_taking_in_samples_allocates_nothing(unix_port, tmp_path, model, counts):
    modules = devices.bundle(tmp_path, model, counts, [{"kind": "usb"}], speed=0, loop=True)
    command = devices.command("micropython", tmp_path, modules, LOCKED)
    out = subprocess.check_output(command, cwd=tmp_path, stdin=subprocess.DEVNULL, text=True)
    assert int(out.partition("locked ")[2] or 0) > 10, out


def test_it_can_be_started_again_after_shedding_its_constructors(
    unix_port, tmp_path, model, counts, expected
):
    modules = devices.bundle(tmp_path, model, counts, [{"kind": "stdout"}], log={})
    script = "from eegmote_device import app\nfor _ in range(2): app.main('.', seconds=4)"
    modules.append("eegmote_device.log.writer")
    command = devices.command("micropython", tmp_path, modules, script, 400_000)
    out = subprocess.check_output(command, cwd=tmp_path, stdin=subprocess.DEVNULL, text=True)
    assert [json.loads(line) for line in out.splitlines()] == 2 * expected[:2]


def test_seconds_are_seconds_of_signal_and_the_last_raw_frames_are_sent(runner_on, expected):
    wire = Wire(b'{"cmd":"raw"}\n')
    runner = runner_on(wire)
    runner.run(5.004)
    messages = wire.messages()
    assert [each["t"] for each in messages if "seq" in each] == [e["t"] for e in expected[:3]]
    assert messages[-1]["frame"] + len(messages[-1]["data"]) // 8 == runner.frames == 1251


@pytest.mark.timeout(60)
def test_a_host_that_leaves_in_the_middle_of_a_batch_ends_the_raw_samples(runner_on):
    runner = runner_on(Wire())
    runner.start()
    runner.stream_raw(runner.links[0], True)
    runner.step(49)  # one short of a message, so that the next batch fills two
    runner.links[0].raw = False
    runner.step(64)
    assert (runner.frames, runner.links[0].written) == (113, 0)


def test_a_command_joins_in_one_line(runner_on, monkeypatch):
    monkeypatch.setitem(commands.COMMANDS, "echo", lambda runner, link, request: request["say"])
    wire = Wire(b'{"cmd":"echo","say":{"hi":1},"ref":7}\n')
    runner_on(wire).run(1)
    (reply,) = wire.messages()
    assert (reply["to"], reply["ref"], reply["hi"]) == ("echo", 7, 1)


def test_a_log_that_stops_is_reported_once_and_decisions_go_on(runner_on, expected):
    class FullLog:
        notice = None

        def decision(self, decision):
            self.notice = "The disk is full."

        def samples(self, *_):
            pass

        event = poll = close = samples

    wire = Wire()
    runner_on(wire, log=FullLog()).run()
    assert [each["text"] for each in wire.messages() if "type" in each] == ["The disk is full."]
    assert len(wire.messages()) == len(expected) + 1


def test_a_source_that_never_delivers_still_ends_on_time(runner_on, monkeypatch):
    class Silent(Source):
        def read(self, counts):
            now[0] += 500
            return 0

    now = [0]
    monkeypatch.setattr("eegmote_device.clock.ticks_ms", lambda: now[0])
    runner = runner_on(Wire(), Silent())
    runner.run(4)
    assert runner.uptime_s == 5


def test_a_full_queue_drops_samples_first_then_the_oldest_and_never_half_a_line():
    wire = Wire(room=1)
    link = Link(wire)
    link.send({"seq": 0, "pad": "x" * 100})
    link.poll(None)
    for seq in range(1, 200):
        link.send({"seq": seq, "pad": "x" * 100})
        link.samples(b'{"seq":-1}' if seq > 100 else b'{"seq":-2}')
    assert link.backlog <= wire.queue_bytes
    while link.backlog:
        link.poll(None)
    first, *rest = (each["seq"] for each in wire.messages())
    assert (first, rest) == (0, list(range(200 - len(rest), 200)))
    assert link.dropped == 399 - 1 - len(rest)


def test_a_reply_outlasts_the_decisions_that_overflow_a_slow_link(runner_on):
    wire = Wire(b'{"cmd":"status"}\n', room=0)
    runner = runner_on(wire)
    (link,) = runner.links
    link.poll(runner)
    for seq in range(200):
        link.send({"seq": seq, "pad": "x" * 100})
    assert link.dropped and link.backlog <= wire.queue_bytes
    wire._room = 100
    while link.backlog:
        link.poll(None)
    reply, *_, last = wire.messages()
    assert (reply["to"], last["seq"]) == ("status", 199)


class TestRun:
    @pytest.fixture
    def replay(self, tmp_path, model, counts):
        devices.bundle(tmp_path, model, counts, [{"kind": "usb"}])
        return f"replay:{tmp_path / 'signal.counts'},speed=0"

    def test_standard_output_is_the_decisions_alone(self, cli, model, replay, expected):
        outcome = cli("run", model, "--source", replay, "--link", "stdout")
        assert (outcome.status, outcome.err) == (0, "")
        assert [json.loads(line) for line in outcome.out.splitlines()] == expected

    def test_onnx_runtime_picks_the_same_classes(self, cli, model, replay, expected):
        out = cli("run", model, "--source", replay, "--runtime", "onnx", "--seconds", 20).out
        assert [json.loads(line)["best"] for line in out.splitlines()] == [
            each["best"] for each in expected if each["t"] <= 20
        ]

    def test_serial_and_a_log_at_once(self, cli, model, tmp_path):
        with devices.Cable() as cable, open(cable.far_end, "rb", closefd=False) as received:
            more = ("--link", f"serial:{cable.port}", "--log", tmp_path / "logs", "--seconds", 4)
            outcome = cli("run", model, "--source", "simulated,speed=0", *more)
            assert (outcome.status, outcome.out) == (0, "")
            assert [json.loads(received.readline())["seq"] for _ in range(2)] == [0, 1]
        assert list((tmp_path / "logs").glob("*.eml"))

    @pytest.mark.parametrize(
        ("arguments", "words"),
        [
            (("--link", "wifi"), "is not a link"),
            (("--link", "serial"), "needs its port"),
            (("--link", "serial:no-such-port"), "Can't open the serial port"),
            (("--link", "uart"), "for microcontrollers"),
            (("--link", "ble:no-such-transport"), "Can't use the Bluetooth adapter"),
            (("--seconds", "nan"), "positive number"),
            (("--open",), "for Bluetooth"),
            (("--log-raw",), "needs a log"),
        ],
    )
    def test_bad_arguments_get_a_sentence(self, cli, model, replay, arguments, words):
        outcome = cli("run", model, "--source", replay, *arguments)
        assert (outcome.status, outcome.out) == (1, "") and words in outcome.err

    def test_a_pi_needs_no_training_stack(self, tmp_path, replay, expected):
        absent = ["eegmote", "eegmote_firmware", "sklearn", "pywt", "onnx", "typer", "rich"]
        script = (
            f"import runpy, sys; sys.modules.update(dict.fromkeys({absent}));"
            "runpy.run_module('eegmote_device', run_name='__main__')"
        )
        options = ["--source", replay, "--link", "stdout", "--runtime", "onnx", "--seconds", "9"]
        out = subprocess.check_output([sys.executable, "-c", script, tmp_path, *options])
        got = [json.loads(line)["best"] for line in out.splitlines()]
        assert got == [each["best"] for each in expected[:7]]

    def test_sigterm_ends_it_quietly(self, model):
        command = [sys.executable, "-m", "eegmote", "run", model, "--source", "simulated,speed=9"]
        with devices.Process(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.readline()
            process.terminate()
            assert (process.communicate()[1], process.returncode) == (b"", 0)
