import os
import re
from contextlib import nullcontext

import numpy as np
import pytest

from eegmote import EegmoteError, Model
from eegmote_firmware import desktop, mpy
from eegmote_firmware.runtimes import UnixPort
from support.devices import wait_for
from support.models import small_dataset


def tally(out, state):
    return re.findall(rf"^ {state} +(\D+) \d+", out, re.MULTILINE)[-1]


def test_the_plain_demo_reads_every_state_from_micropython(cli):
    outcome = cli("demo", "--speed", "0")
    assert outcome.status == 0
    assert "real MicroPython (Unix port) with viper kernels" in outcome.out
    for state in ("calm", "happy", "sad", "stressed"):
        assert tally(outcome.out, state) == state
    assert "happy without Fp1" in outcome.out.rpartition("one loose electrode")[2]
    assert tally(outcome.out, "headband off") == "no signal"


def test_real_data_is_replayed_from_a_person_held_out(cli, shared):
    outcome = cli("demo", shared / "data" / "eegmat", "--channels", "O1", "--speed", "0")
    assert outcome.status == 0
    assert "from 23 people" in outcome.out
    assert "person s34, who was held out" in outcome.out


def test_without_micropython_or_terminals_cpython_stands_in(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(UnixPort, "available", staticmethod(lambda: False))
    monkeypatch.delattr(os, "openpty")
    outcome = cli("demo", small_dataset(tmp_path), "--speed", "0")
    assert "on CPython with Numba, because MicroPython is not installed" in outcome.out
    assert tally(outcome.out, "stressed") == "stressed"


@pytest.mark.parametrize(
    ("code", "fails"), [("warnings.warn('old')", False), ("os._exit(3)", True)]
)
def test_a_warning_from_the_devices_process_is_no_failure(tmp_path, monkeypatch, code, fails):
    monkeypatch.setattr(desktop, "_START", f"import os, warnings; {code}")
    binary, counts = Model.load("eegmat").binary, np.zeros((1, 2), np.int32)
    with desktop.DesktopDevice(tmp_path, binary, counts, 0, cpython=True) as device:
        device.start()
        wait_for(device.has_ended)
        with pytest.raises(EegmoteError, match="exit status 3") if fails else nullcontext():
            device.check()


def test_without_mpy_cross_cpython_runs_the_device(tmp_path, monkeypatch):
    monkeypatch.setattr(mpy, "available", lambda: False)
    binary, counts = Model.load("eegmat").binary, np.zeros((1, 2), np.int32)
    assert "on CPython" in desktop.DesktopDevice(tmp_path, binary, counts, 0).description
