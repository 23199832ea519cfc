"""The baseline calibration in the device's own main loop, under real MicroPython."""

import json
from contextlib import contextmanager

import numpy as np
import pytest

import eegmote
from eegmote import recordings
from eegmote.wearable.link import connect_serial
from eegmote.wearable.link.events import Decision, Notice
from eegmote_device import calibration
from eegmote_device.runner import Runner
from eegmote_device.samples import LEAD_OFF
from eegmote_device.sources.base import Source
from eegmote_firmware.runtimes import UnixPort
from support import devices


@pytest.fixture
def calm(model_folder, odd):
    model = eegmote.Model.load(model_folder)
    blocks = recordings.counts(recordings.read(odd / "calm-1.edf"), model.channels, model.rate_hz)
    return np.concatenate(list(blocks))


@pytest.fixture
def boot(model_folder, calm, tmp_path):
    """Starts the board, with the odd wearer at rest unless other counts are given."""
    if not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")

    @contextmanager
    def running(counts=calm):
        modules = devices.bundle(tmp_path, model_folder, counts, [{"kind": "usb"}], 20, True)
        command = devices.command("micropython", tmp_path, modules)
        with (
            devices.Cable() as cable,
            devices.Process(command, cwd=tmp_path, stdin=cable.far_end, stdout=cable.far_end),
        ):
            yield cable.port

    return running


def commonest(port):
    with connect_serial(port) as device:
        device.ask("status", devices.PATIENCE_S)
        events = list(device.events(25, devices.PATIENCE_S))
    calls = [event.best for event in events if isinstance(event, Decision)][-15:]
    return max(calls, key=calls.count)


def test_it_runs_on_command_survives_a_reboot_and_can_be_cleared(cli, boot, tmp_path):
    with boot() as port:
        assert commonest(port) == "stressed"
        assert "Calibrated on 8 windows" in cli("calibrate", "--port", port, "--seconds", 10).out
        assert commonest(port) == "calm"
    with boot() as port:
        assert commonest(port) == "calm"
        assert cli("calibrate", "--port", port, "--clear").status == 0
        assert commonest(port) == "stressed"
    assert not (tmp_path / "calibration.json").exists()


def test_a_loose_electrode_fails_it_and_nothing_is_stored(cli, boot, calm, tmp_path):
    with boot(np.full_like(calm, LEAD_OFF)) as port:
        done = cli("calibrate", "--port", port, "--seconds", 5)
    assert (done.status, "too little usable signal" in done.err) == (1, True)
    assert not (tmp_path / "calibration.json").exists()


class Played(Source):
    live = False

    def __init__(self, counts):
        self._left = counts

    def read(self, out):
        frames = min(len(self._left), len(out) // self._left.shape[1])
        block, self._left = self._left[:frames], self._left[frames:]
        np.asarray(out)[: block.size] = block.ravel()
        return frames or -1


def runner_for(model, counts, path):
    runner = Runner(model.device, Played(counts), [])
    runner.calibration_path = str(path)
    runner.said = []
    runner.notify = lambda about, text: runner.said.append(Notice(about, text))
    return runner


@pytest.fixture
def stored(model_folder, calm, tmp_path):
    path = tmp_path / "calibration.json"
    runner = runner_for(eegmote.Model.load(model_folder), calm, path)
    calibration.command(runner, {"seconds": 10})
    runner.run()
    return path


def test_the_board_moves_the_centre_by_the_mean_of_the_windows_after_the_command(
    model_folder, odd, stored
):
    model = eegmote.Model.load(model_folder)
    decisions = list(eegmote.predict(model, odd / "calm-1.edf", with_features=True))
    mean = np.mean([decision["features"] for decision in decisions[2:10]], axis=0)
    arrays = model.device.arrays
    centre = np.array(arrays[model.device.settings["classifier"]["arrays"]["centre"]])
    wanted = centre + np.floor(mean) - arrays["baseline"]
    assert json.loads(stored.read_text())["centre"] == wanted.tolist()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda kept: json.dumps(kept)[:-9], "damaged"),
        (lambda kept: json.dumps({**kept, "centre": [1, *kept["centre"][1:]]}), "damaged"),
        (lambda kept: "[]", "damaged"),
        (lambda kept: json.dumps({**kept, "model": "0"}), "another model"),
        (lambda kept: json.dumps({**kept, "version": 2}), "newer"),
    ],
)
def test_a_calibration_that_does_not_fit_is_left_unused(model_folder, calm, stored, change, words):
    stored.write_text(change(json.loads(stored.read_text())))
    runner = runner_for(eegmote.Model.load(model_folder), calm, stored)
    trained = list(runner.pipeline.classifier.centre)
    calibration.restore(runner)
    assert words in runner.said[0].text
    assert (runner.calibration, list(runner.pipeline.classifier.centre)) == (None, trained)
