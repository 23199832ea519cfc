"""A user's own code beside the wearable, and each program in examples/."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from eegmote.datasets.simulation import Wearer
from eegmote.wearable import fieldlog
from eegmote_device import settings
from eegmote_device.errors import EegmoteError
from eegmote_device.sources.replay import write_counts
from eegmote_device.wearable import Wearable
from eegmote_firmware import boards, bundle
from eegmote_firmware.runtimes import UnixPort
from support import devices

EXAMPLES = Path(__file__).parents[3] / "examples"

# The callback waits until the loop has gone on by five decisions without it, and later fails.
UNRULY = """
import time
from eegmote_device.wearable import Wearable
wearable = Wearable(".")
taken = []
def on_decision(decision):
    taken.append(decision.seq)
    while decision.seq == 0 and wearable.status()["decisions"] < 6:
        time.sleep(0.02)
    1 // (decision.seq % 2)
wearable.run(on_decision)
with open("taken.json", "w") as file:
    file.write(str([len(taken) + wearable.missed, taken[0], taken[-1]]))
"""

# A `machine` module whose pins write each change to a file.
PINS = """
import sys
class machine:
    class Pin:
        OUT = 1
        def __init__(self, number, mode):
            self._level = 0
        def value(self, level=None):
            if level is not None and level != self._level:
                self._level = level
                with open("levels", "a") as file:
                    file.write(str(int(level)))
            return self._level
sys.modules["machine"] = machine
execfile("main.py")
"""


def logged(folder):
    (run,) = fieldlog.read(folder / "logs")
    return run


def test_a_slow_or_failing_callback_is_reported_and_stops_nothing(
    runtime, tmp_path, model, counts, expected
):
    modules = devices.bundle(tmp_path, model, counts, [{"kind": "usb"}], 20, log={})
    modules.append("eegmote_device.log.writer")
    command = devices.command(runtime, tmp_path, modules, UNRULY)
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    heard = [json.loads(line) for line in done.stdout.splitlines() if line.startswith(b"{")]
    notices = [each["text"] for each in heard if each.get("about") == "code"]
    assert len(notices) == 2 and "slow" in notices[0] and "ZeroDivisionError" in notices[1]
    assert (done.stdout + done.stderr).count(b"Traceback") == 1
    assert [each["t"] for each in heard if "seq" in each] == [each["t"] for each in expected]
    run = logged(tmp_path)
    assert [each.state for each in run.decisions] == [each["state"] for each in expected]
    assert run.ending == "stopped" and set(notices) <= {event.text for event in run.events}
    taken = json.loads((tmp_path / "taken.json").read_text())
    assert taken == [len(expected), 0, len(expected) - 1]


def test_an_exception_in_your_own_loop_leaves_the_log_running(tmp_path, model, counts, expected):
    devices.bundle(tmp_path, model, counts, [], log={"folder": str(tmp_path / "logs")})
    with pytest.raises(KeyError), Wearable(tmp_path, str(tmp_path)) as wearable:
        while not wearable.poll():
            pass
        wearable.mark("awake", 2)
        raise KeyError("mine")
    run = logged(tmp_path)
    assert len(run.decisions) == len(expected)
    assert [mark.label for mark in run.marks] == ["awake"]
    assert "Your code raised KeyError: 'mine'" in [event.text for event in run.events]


def test_asyncio_takes_every_decision_on_a_pi(tmp_path, model, counts, expected):
    import asyncio

    async def take():
        with Wearable(tmp_path, str(tmp_path), seconds=10) as wearable:
            return [json.loads(decision.to_json()) async for decision in wearable]

    devices.bundle(tmp_path, model, counts, [])
    assert asyncio.run(take()) == [each for each in expected if each["t"] <= 10]


def test_polling_outside_a_with_block_is_explained(tmp_path):
    with pytest.raises(EegmoteError, match="inside a `with` block"):
        Wearable(tmp_path).poll()


@pytest.fixture(scope="module")
def calm_then_stressed():
    wearer = Wearer(channels=("Fp1", "Fp2"))
    states = [("calm", 10), ("stressed", 80), ("calm", 15)]
    return np.concatenate([wearer.counts(*each) for each in states])


def on_a_board(example, folder, model, counts, speed=0):
    """Runs it as main.py beside a real bundle. Returns the levels that its pin took."""
    write_counts(folder / "signal", [counts], 250, 2)
    source = {"kind": "replay", "path": "signal.counts", "speed": speed}
    wanted = settings.complete({"source": source, "links": [], "log": {}})
    data = {"signal.counts": (folder / "signal").read_bytes()}
    (folder / "main.py").write_bytes((EXAMPLES / example).read_bytes())
    bundle.write(bundle.build(model / "model.bin", boards.named("unix"), wanted, data), folder)
    done = subprocess.run([*UnixPort().command, "-c", PINS], cwd=folder, capture_output=True)
    assert done.stdout + done.stderr == b""
    return (folder / "levels").read_text()


def test_the_led_follows_the_state(unix_port, tmp_path, model, calm_then_stressed):
    states = [each["state"] for each in devices.decisions_of(model, calm_then_stressed)]
    lit = [int(state == "stressed") for state in states]
    changes = "".join(
        str(now) for before, now in zip([0, *lit], lit, strict=False) if now != before
    )
    assert on_a_board("led_follows_state.py", tmp_path, model, calm_then_stressed) == changes != ""


def test_the_buzzer_sounds_after_a_minute(unix_port, tmp_path, model, calm_then_stressed):
    assert on_a_board("buzzer_after_a_minute.py", tmp_path, model, calm_then_stressed) == "10"
    (mark,) = logged(tmp_path).marks
    assert mark.label == "buzzed" and 68 < mark.t < 80


def test_an_asyncio_task_runs_beside_it(unix_port, tmp_path, model, calm_then_stressed):
    levels = on_a_board("blink_with_asyncio.py", tmp_path, model, calm_then_stressed, 60)
    assert levels.startswith("10") and len(logged(tmp_path).decisions) == 101


def test_the_pi_script_prints_each_change(tmp_path, model, calm_then_stressed):
    devices.bundle(tmp_path, model, calm_then_stressed, [{"kind": "usb"}])
    command = [sys.executable, EXAMPLES / "pi_script.py", tmp_path]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    assert [line.split()[2] for line in printed] == ["calm", "stressed", "calm"]


def test_the_serial_client_sets_the_clock_and_prints_decisions(unix_port, tmp_path, model, counts):
    modules = devices.bundle(tmp_path, model, counts, [{"kind": "usb"}], 20, True)
    with devices.Cable() as cable:
        wires = {"stdin": cable.far_end, "stdout": cable.far_end}
        client = [sys.executable, EXAMPLES / "serial_client.py", cable.port]
        with (
            devices.Process(
                devices.command("micropython", tmp_path, modules), cwd=tmp_path, **wires
            ),
            devices.Process(client, stdout=subprocess.PIPE, text=True) as process,
        ):
            lines = iter(process.stdout.readline, "")
            assert "The clock is set.\n" in lines
            assert next(line for line in lines if line[0].isdigit()).split()[2] == "ok"


def test_every_example_is_run_here():
    assert all(path.name in Path(__file__).read_text() for path in EXAMPLES.glob("*.py"))
