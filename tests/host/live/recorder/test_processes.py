"""A session at a real pseudo-terminal, and over Bluetooth."""

import contextlib
import csv
import os
import subprocess
import sys
import threading

import pytest

from eegmote import datasets
from support import devices, radio
from support.models import small_model


def test_a_wearer_starts_rates_and_stops_at_a_terminal_that_has_only_ascii(quick, tmp_path):
    shown = bytearray()
    terminal, inside = os.openpty()

    def watch():
        with contextlib.suppress(OSError):
            while data := os.read(terminal, 4096):
                shown.extend(data)

    def answer(prompt, keys, times=1):
        devices.wait_for(lambda: shown.count(prompt) >= times)
        os.write(terminal, keys)

    options = ["--out", tmp_path, "--source", "simulated,speed=20", "--rating"]
    command = [sys.executable, "-m", "eegmote", "record", quick, *options]
    env = os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "ascii"}
    with devices.Process(command, stdin=inside, stdout=inside, stderr=inside, env=env) as process:
        os.close(inside)
        (watcher := threading.Thread(target=watch, daemon=True)).start()
        answer(b"Press Enter to begin", b"\n")
        answer(b"Type a number", b"11\n")
        answer(b"from 1 to 9", b"8\n")
        devices.wait_for(lambda: shown.count(b"Type a number") == 2)
        process.terminate()
        assert process.wait(devices.PATIENCE_S) == 0
        watcher.join()
    os.close(terminal)
    assert b"Fp1 good" in shown and b"\a" in shown and b"Kept 2 of 4 trials" in shown
    with (tmp_path / "trials.csv").open() as file:
        assert [row["self_rating"] for row in csv.DictReader(file)] == ["8", ""]


def test_it_records_an_encrypted_bluetooth_stream(quick, tmp_path, cli, monkeypatch):
    pytest.importorskip("bumble")
    small_model(tmp_path / "model", channels=("Fp1", "Fp2"))
    with contextlib.closing(radio.Air()) as air:
        options = ["--source", "simulated,speed=8,state=calm", "--link", f"ble:{air.adapter()}"]
        command = [sys.executable, "-m", "eegmote", "run", tmp_path / "model", *options]
        with devices.Process([*command, "--link", "stdout"], stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            radio.put_bleak_on(air, monkeypatch, mtu=247)
            options = ["--ble", "--channels", "fp2", "--repeats", 1, "--no-check"]
            done = cli("record", quick, "--out", tmp_path, *options)
    assert done.status == 0, done.err
    dataset = datasets.load(tmp_path)
    assert len(dataset.trials) == 2 and dataset.shared_channels() == ["Fp2"]
