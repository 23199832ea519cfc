"""`eegmote emulate`, as a process of its own, and the commands that are rehearsed on it."""

import json
import os
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import islice

import numpy as np
import pytest

from eegmote import recordings
from eegmote.datasets import simulation
from eegmote.wearable import fieldlog
from eegmote.wearable.link import connect_serial, events
from eegmote_device.links import lines
from eegmote_firmware.emulation.unix_board import UnixBoard
from eegmote_firmware.ports import Port
from support.models import small_model

PATIENCE_S = 240
SLACK = timedelta(seconds=5)


@contextmanager
def emulating(*arguments):
    command = [sys.executable, "-m", "eegmote", "emulate", "--json", *map(str, arguments)]
    environment = {name: value for name, value in os.environ.items() if name != "EEGMOTE_PICO_UF2"}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        try:
            first = process.stdout.readline()
            assert first, process.stderr.read()
            yield process, json.loads(first)
        finally:
            process.terminate()


@pytest.fixture
def run(cli):
    def run(*arguments):
        done = cli(*arguments)
        assert done.status == 0, done.err
        return done.out

    return run


@pytest.fixture
def firmware(request):
    """The options for the emulated Pico if there is firmware for it, and else for the Unix port."""
    if os.environ.get("EEGMOTE_PICO_UF2"):
        return ["--firmware", request.getfixturevalue("pico_firmware")]
    request.getfixturevalue("unix_port")
    return []


def hears(port, key, value):
    messages = (lines.loads(line.strip()) or {} for line in islice(port.serial, 20))
    return any(message.get(key) == value for message in messages)


def wait_until(device, wanted):
    return next(event for event in device.events(seconds=PATIENCE_S) if wanted(event))


def test_from_emulate_through_a_button_press_to_a_report_with_times_of_day(run, firmware, tmp_path):
    began = datetime.now(UTC)
    with emulating(*firmware) as (process, about):
        flashed = run("flash", "eegmat", "--mark-label", "happy", "--mark-seconds", 0)
        for words in "emulated", "Fp2 on input 2", "button on pin 15", "has room for", "is running":
            assert words in flashed
        with closing(Port(about["port"], timeout_s=PATIENCE_S)) as port:  # which sets no clock
            assert hears(port, "quality", "ok")
            before = datetime.now(UTC)
            run("emulate", "--press")
            assert hears(port, "type", "mark")
            after = datetime.now(UTC)
        (pulled,) = json.loads(run("pull", "--out", tmp_path / "day", "--json"))["runs"]
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_S) == 0
        assert ("Unix port" in process.stderr.read()) == (not firmware)

    (logged,) = fieldlog.read(tmp_path / "day")
    (mark,) = logged.marks
    pressed = logged.time(mark.t)
    # An emulated Pico's clock falls behind on a busy computer, so only its start bounds it below.
    earliest = datetime.fromisoformat(pulled["started"]) if firmware else before - SLACK
    assert (mark.label, began - SLACK < earliest <= pressed < after + SLACK) == ("happy", True)
    run("report", tmp_path / "day", "--out", tmp_path / "day.html")
    page = (tmp_path / "day.html").read_text("utf-8")
    assert f"{pressed.astimezone():%H:%M}" in page
    assert "happy" in page
    assert "clock not set" not in page.lower()


def doctor(cli, *arguments):
    checks = json.loads(cli("doctor", "--json", *arguments).out)["checks"]
    return {each["check"]: each["text"] for each in checks if each["status"] != "ok"}


def test_a_second_model_reads_its_own_electrodes(cli, run, unix_port, tmp_path):
    names = ["Fp1", "Fp2", "O1", "O2"]
    uv = simulation.Wearer(channels=names).generate("calm", 30)
    uv[:, 0] = np.random.default_rng(0).normal(0, 20, len(uv))
    recordings.write_edf(tmp_path / "a.bdf", uv, names, 250)
    expected = np.concatenate([*recordings.counts(recordings.read(tmp_path / "a.bdf"), names, 250)])
    small_model(tmp_path / "back", ("O2", "O1"))

    with emulating(tmp_path / "a.bdf") as (process, about):
        found = doctor(cli)
        assert list(found) == ["model", "electrode 1", "unused inputs"]
        assert "noise, not EEG" in found["electrode 1"]
        assert "inputs 5, 6, 7, 8" in found["unused inputs"]

        run("flash", "eegmat", "--electrodes", ",".join(names))
        assert "O2 on input 4, O1 on input 3" in run("flash", tmp_path / "back")
        assert doctor(cli) == {}
        assert "needs F3, F4, P3, P4" in cli("flash", "eegmat-8").err
        (listed,) = json.loads(run("devices", "--json"))["boards"]
        assert (listed["port"], "from O2, O1" in listed["status"]) == (about["port"], True)
        with connect_serial(about["port"]) as device:
            device.stream_raw()
            block = wait_until(device, lambda event: isinstance(event, events.Samples))
            process.stdin.write("\n")
            process.stdin.flush()
            wait_until(device, lambda event: isinstance(event, events.Mark))
    assert np.array_equal(block.counts, expected[block.frame :][: len(block.counts), [3, 2]])


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (["--channels", "a,b,c,d,e,f,g,h,i"], "1 to 8 names"),
        (["--channels", "O1,o1"], "twice"),
        (["--firmware", "absent.uf2"], "no firmware file"),
        (["absent.edf"], "absent.edf"),
        (["--press"], "No emulated board is running"),
    ],
)
def test_bad_arguments_get_a_sentence(cli, arguments, why):
    refused = cli("emulate", *arguments)
    assert (refused.status, refused.out, why in refused.err) == (1, "", True)


def test_without_a_unix_port_it_asks_for_firmware(cli, monkeypatch):
    monkeypatch.delenv("EEGMOTE_PICO_UF2", raising=False)
    monkeypatch.setattr(UnixBoard, "available", staticmethod(lambda: False))
    assert "name it with --firmware" in cli("emulate").err
