"""The time, marks, the button, the LED, the battery, and links that fail."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from eegmote.wearable import fieldlog
from eegmote_device import app, controls, settings
from eegmote_device import model as model_file
from eegmote_device.battery import Battery
from eegmote_device.cpython.links.late import LateLink
from eegmote_device.errors import EegmoteError
from eegmote_device.links.base import Link, Port
from eegmote_device.samples import LEAD_OFF
from eegmote_device.sources.replay import Replay
from eegmote_device.viper import words
from support import devices


class Wire(Port):
    heard = b""

    def room(self):
        return 4096

    def write(self, data):
        self.heard += data
        return len(data)


class Pin:
    IN = OUT = PULL_UP = IRQ_FALLING = 0

    def __init__(self, number, *modes):
        self.level, self.handler = 1, None

    def value(self, level=None):
        self.level = self.level if level is None else int(level)
        return self.level

    def irq(self, handler, trigger=None):
        self.handler = handler


class Bench:
    """A runner with a log, on a clock that follows the signal."""

    def __init__(self, folder, model, counts, monkeypatch, **more):
        devices.bundle(folder, model, counts, [], log={"folder": str(folder / "logs")})
        self.folder, self.now_ms, self.wire = folder, 0, Wire()
        monkeypatch.setattr("eegmote_device.clock.ticks_ms", lambda: self.now_ms)
        wanted = settings.complete(settings.load(str(folder / "settings.json")) | more)
        source = Replay(folder / "signal.counts", speed=0, loop=True)
        self.runner = app.build(str(folder), wanted, model_file.load(folder / "model.bin"), source)
        self.runner.links.append(Link(self.wire))
        self.runner._counts = words(5 * counts.shape[1])  # 20 ms of signal at a time
        self.runner.start()

    def go(self, ms, watch=lambda: None):
        """Returns what `watch` gives after each 20 ms."""
        seen = []
        for _ in range(ms // 20):
            self.now_ms += 20
            self.runner.work()
            seen.append(watch())
        return seen

    def ask(self, cmd, **arguments):
        return self.runner.answer(self.runner.links[-1], {"cmd": cmd, **arguments})

    def heard(self, kind):
        messages = map(json.loads, self.wire.heard.splitlines())
        return [each for each in messages if each.get("type") == kind]

    def attach(self, **wanted):
        controls.attach(self.runner, settings.complete({"source": {}} | wanted), Pin)
        return [extra._pin for extra in self.runner.extras if hasattr(extra, "_pin")]

    def log(self):
        self.runner.close()
        (run,) = fieldlog.read(self.folder / "logs")
        return run


@pytest.fixture
def bench(tmp_path, model, counts, monkeypatch):
    return Bench(tmp_path, model, counts, monkeypatch)


def test_the_time_dates_the_whole_run(bench):
    bench.go(5000)
    assert not bench.ask("status")["clock_set"]
    assert "error" not in bench.ask("time", unix_ms=1_700_000_005_000, utc_offset_s=3600)
    assert bench.ask("status")["clock_set"]
    assert bench.log().started.timestamp() == pytest.approx(1_700_000_000, abs=0.05)


def test_a_labelled_mark_is_logged_announced_and_keeps_the_signal(bench, counts):
    bench.go(2000)
    reply = bench.ask("mark", label='très "calme"', seconds=3)
    assert (reply["t"], reply["seconds"]) == (2, 3)
    bench.go(5000)
    assert [(each["t"], each["label"]) for each in bench.heard("mark")] == [(2, 'très "calme"')]
    run = bench.log()
    assert [(mark.t, mark.label) for mark in run.marks] == [(2, 'très "calme"')]
    assert (run.counts() == counts[500:1250]).all()


@pytest.mark.parametrize(
    ("command", "arguments"),
    [
        ("time", {}),
        ("time", {"unix_ms": 1_700_000_000}),
        ("time", {"unix_ms": 1.7e12}),
        ("time", {"unix_ms": 10**30}),
        ("time", {"unix_ms": 1_700_000_000_000, "utc_offset_s": "1"}),
        ("mark", {"label": 5}),
        ("mark", {"label": " "}),
        ("mark", {"label": "\ud800"}),
        ("mark", {"seconds": -1}),
        ("mark", {"seconds": True}),
        ("mark", {"seconds": float("nan")}),
    ],
)
def test_a_bad_time_or_mark_is_refused(bench, command, arguments):
    assert " must be " in bench.ask(command, **arguments)["error"]
    assert bench.log().marks == []


def test_each_press_makes_one_mark_however_it_bounces(bench):
    (pin,) = bench.attach(button=15, mark={"label": "happy", "seconds": 1})
    for level, ms in [(1, 1000), (0, 20), (1, 20), (0, 3000), (1, 20), (0, 20), (1, 940)]:
        pin.level = level
        bench.go(ms)
    pin.handler(pin)  # a press that was over before the loop looked
    bench.go(1000)
    assert [(round(mark.t), mark.label) for mark in bench.log().marks] == [
        (1, "happy"),
        (5, "happy"),
    ]


def flashes(bench, pin):
    bench.go(6000)
    levels = "".join(map(str, bench.go(3000, pin.value)))
    return (levels[-1] + levels).count("01")


def test_the_led_shows_life_bad_contact_and_a_low_battery(tmp_path, model, counts, monkeypatch):
    loose = counts.copy()
    loose[2500:] = LEAD_OFF
    bench = Bench(tmp_path, model, loose, monkeypatch)
    (pin,) = bench.attach(led=14)
    assert [flashes(bench, pin), flashes(bench, pin)] == [1, 2]
    add_battery(bench, [3400])
    assert flashes(bench, pin) == 3


def add_battery(bench, millivolts):
    bench.runner.battery = Battery(lambda: millivolts[0], 3500, 3200)
    bench.runner.extras.append(bench.runner.battery)


def test_a_battery_that_runs_down_warns_and_then_closes_the_log(bench):
    millivolts, seen = [3900], []
    add_battery(bench, millivolts)
    for millivolts[0], ms in [(3900, 1000), (2900, 5000), (3900, 15_000), (3450, 15_000)]:
        bench.go(ms)
        seen.append([bench.ask("status")[key] for key in ("battery_mv", "battery_low", "logging")])
    assert seen == 3 * [[3900, False, True]] + [[3450, True, True]]  # one dip is ignored
    millivolts[0] = 3150
    bench.go(15_000)
    low, empty = (each["text"] for each in bench.heard("notice") if each["about"] == "battery")
    assert "low" in low and "log was closed" in empty
    (run,) = fieldlog.read(bench.folder / "logs")
    assert run.ending == "low battery" and bench.runner.decisions > len(run.decisions)
    millivolts[0] = 4000
    with pytest.raises(EegmoteError, match="charged"):
        bench.go(15_000)


@pytest.mark.parametrize(("millivolts", "shown"), [(2800, 2800), (40, None)])
def test_two_aa_cells_or_an_unwired_pin_do_not_close_the_log(bench, millivolts, shown):
    add_battery(bench, [millivolts])
    bench.go(20_000)
    status = bench.ask("status")
    assert (status["battery_mv"], status["logging"]) == (shown, True)


def test_a_link_that_cannot_open_leaves_the_log_running_and_joins_later(
    tmp_path, model, counts, monkeypatch, capsys
):
    monkeypatch.setattr(LateLink, "retry_s", 0.01)
    link = {"kind": "serial", "port": str(tmp_path / "adapter")}
    bench = Bench(tmp_path, model, counts, monkeypatch, links=[link])
    bench.go(4000)
    assert "Can't open the serial port" in capsys.readouterr().err
    assert any("serial link is not open" in text for text in bench.ask("status")["notices"])
    with devices.Cable() as cable:
        (tmp_path / "adapter").symlink_to(cable.port)
        devices.wait_for(lambda: bench.go(20) and len(bench.runner.links) == 2)
        assert not any("serial" in text for text in bench.ask("status")["notices"])
        assert len(bench.log().decisions) >= 2


def test_a_board_without_a_radio_still_logs(unix_port, tmp_path, model, counts, expected):
    modules = devices.bundle(tmp_path, model, counts, [{"kind": "ble"}], key="0" * 32, log={})
    command = devices.command("micropython", tmp_path, [*modules, "eegmote_device.log.writer"])
    subprocess.run(command, cwd=tmp_path, capture_output=True)
    (run,) = fieldlog.read(tmp_path / "logs")
    assert len(run.decisions) == len(expected) and "has no Bluetooth" in run.events[0].text


def test_rfkill_is_named_when_it_blocks_the_adapter(tmp_path, monkeypatch):
    from eegmote_device.cpython.links import ble_bumble

    (tmp_path / "rfkill1").mkdir()
    for name, text in {"type": "bluetooth\n", "soft": "1\n", "hard": "0\n"}.items():
        (tmp_path / "rfkill1" / name).write_text(text)
    monkeypatch.setattr(ble_bumble, "_RFKILL", tmp_path)
    assert "rfkill unblock bluetooth" in ble_bumble._cure("hci-socket:0")
    assert "rfkill" not in ble_bumble._cure("usb:0")


def test_a_numba_cache_that_a_power_cut_damaged_is_compiled_anew(tmp_path):
    (tmp_path / "kernel.py").write_text(
        "from eegmote_device.viper import micropython\n"
        "@micropython.viper\n"
        "def twice(x: int) -> int:\n"
        "    return 2 * x\n"
    )
    script = """
import importlib, pathlib, kernel
for ending, size in [("none", 0), ("nbi", 0), ("nbc", 0), ("nbc", 99), ("none", 0)]:
    for path in pathlib.Path().rglob("*." + ending):
        path.write_bytes(bytes(size))
    print(importlib.reload(kernel).twice(2), len(kernel.twice.stats.cache_hits))
"""
    command = [sys.executable, "-c", script]
    out = subprocess.check_output(command, cwd=tmp_path, env={"HOME": str(tmp_path)}, text=True)
    assert out.splitlines() == 4 * ["4 0"] + ["4 1"]
    assert list(Path(tmp_path).rglob("*.nbi"))
