"""The baseline calibration in the device's own main loop, under real MicroPython."""

import json
from contextlib import contextmanager

import numpy as np
import pytest

import eegmote
from eegmote import recordings
from eegmote.datasets.simulation import Wearer
from eegmote.training.replay import replay
from eegmote.wearable.link import connect_serial
from eegmote.wearable.link.events import Decision, Notice
from eegmote_device import calibration, wearer
from eegmote_device.runner import Runner
from eegmote_device.samples import LEAD_OFF
from eegmote_device.sources.base import Source
from eegmote_device.viper import words_of
from eegmote_firmware.bench import wearable
from eegmote_firmware.runtimes import Pico, UnixPort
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
        (lambda kept: json.dumps({**kept, "states": [[0, 8, [0]]]}), "damaged"),
        (lambda kept: "[]", "damaged"),
        (lambda kept: json.dumps({**kept, "model": "0"}), "another model"),
        (lambda kept: json.dumps({**kept, "version": 3}), "newer"),
    ],
)
def test_a_calibration_that_does_not_fit_is_left_unused(model_folder, calm, stored, change, words):
    stored.write_text(change(json.loads(stored.read_text())))
    runner = runner_for(eegmote.Model.load(model_folder), calm, stored)
    trained = list(runner.pipeline.classifier.centre)
    calibration.restore(runner)
    assert words in runner.said[-1].text
    assert (runner.calibration, list(runner.pipeline.classifier.centre)) == (None, trained)


def labelled(runner, model, file, **request):
    """Give the command, and play the whole of a recording."""
    blocks = recordings.counts(recordings.read(file), model.channels, model.rate_hz)
    runner.source = Played(np.concatenate(list(blocks)))
    reply = calibration.command(runner, {"seconds": 10, **request})
    runner.run()
    return reply


def test_labelled_states_add_up_over_a_reboot_to_what_the_host_makes(model_folder, odd, tmp_path):
    model, path, states = eegmote.Model.load(model_folder), tmp_path / "calibration.json", {}
    for index, words in enumerate(["Still to do: stressed", "Every state"]):
        file = odd / f"{model.classes[index]}-1.edf"
        runner = runner_for(model, None, path)
        labelled(runner, model, file, label=model.classes[index].upper())
        assert words in runner.said[-1].text
        rows = [d["features"] for d in eegmote.predict(model, file, with_features=True)][2:10]
        states[index] = ((np.sum(rows, axis=0) // 8).tolist(), 8)
    rebooted = runner_for(model, None, path)
    calibration.restore(rebooted)
    wanted = replay(model.device, np.array(rows, np.int32), np.arange(8), states=states)
    for classifier in (runner.pipeline.classifier, rebooted.pipeline.classifier):
        assert classifier.classify(words_of(rows[-1])) == wanted.best[-1] == 1
        assert list(classifier.probabilities) == wanted.probabilities[-1].tolist()


def test_micropython_reads_what_it_needs_from_flash_and_gets_the_same_bits(model_folder, odd):
    if not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    check_same_bits(UnixPort(), model_folder, odd)


def test_the_emulated_pico_gets_the_same_bits(model_folder, odd, pico_firmware):
    check_same_bits(Pico(pico_firmware), model_folder, odd)


def check_same_bits(runtime, model_folder, odd):
    model = eegmote.Model.load(model_folder)
    files = [odd / f"{name}-1.edf" for name in model.classes]
    rows = [next(eegmote.predict(model, file, with_features=True))["features"] for file in files]
    cases = [{0: (rows[0], 8)}, {0: (rows[0], 8), 1: (rows[1], 24)}]
    script = f"""
from eegmote_device import wearer
from eegmote_device.model import load
model = load("model.bin")
print(int(any(key.startswith("cold.") for key in model.arrays)))
for states in {cases}:
    centre, weights, shift = wearer.calibrated(model, states)
    print([list(centre), list(weights), shift])
"""
    held, *lines = runtime.run(script, {"model.bin": model.binary})
    assert held == "0"
    for line, states in zip(lines, cases, strict=True):
        centre, weights, shift = wearer.calibrated(model.device, states)
        assert json.loads(line) == [list(centre), list(weights), shift]


def test_the_calibrate_command_names_a_state_and_refuses_an_unknown_one(cli, boot):
    with boot() as port:
        done = cli("calibrate", "--port", port, "--seconds", 5, "--label", "calm")
        refused = cli("calibrate", "--port", port, "--label", "bored")
    assert "3 windows of calm. Still to do: stressed." in done.out
    assert (refused.status, "No class is called bored" in refused.err) == (1, True)


def test_with_no_class_known_as_rest_the_board_warns_and_takes_its_name(german, odd, tmp_path):
    model, path = eegmote.Model.load(german), tmp_path / "calibration.json"
    runner = runner_for(model, None, path)
    assert "--rest-label" in labelled(runner, model, odd / "calm-1.edf")["warning"]
    assert "--rest-label" in runner.said[-1].text
    assert "warning" not in labelled(runner, model, odd / "calm-1.edf", rest_label="ruhe")
    assert json.loads(path.read_text())["states"][0][0] == model.classes.index("Ruhe")


def test_a_model_without_class_means_waits_for_every_state(dataset, odd, tmp_path):
    model = eegmote.train(dataset, recipe="bands", classifier="knn")
    runner = runner_for(model, None, tmp_path / "calibration.json")
    trained = list(runner.pipeline.classifier.centre)
    labelled(runner, model, odd / "stressed-1.edf", label="stressed")
    assert "takes effect after calm" in runner.said[-1].text
    assert list(runner.pipeline.classifier.centre) == trained
    labelled(runner, model, odd / "calm-1.edf", label="calm")
    means = [row[2] for row in json.loads((tmp_path / "calibration.json").read_text())["states"]]
    assert list(runner.pipeline.classifier.centre) == (np.sum(means, axis=0) // 2).tolist()


def test_a_whole_emulated_pico_w_calibrates_on_every_state(pico_firmware):
    """A board lets go of its constructors, and calibrates over the model's own weights."""
    model = eegmote.Model.load("eegmat")
    commands = [{"cmd": "identify"}]
    for label in model.classes:
        commands += [{"cmd": "calibrate", "seconds": 5, "label": label}, {"cmd": "status"}]
    prelude = f"import wearable\nwearable._COMMANDS = {tuple(map(json.dumps, commands))}"
    counts = Wearer(channels=model.channels).counts("calm", 40)
    found = wearable.measure(pico_firmware, model.binary, counts, 5, prelude=prelude)
    said = [each["text"] for each in found.messages if each.get("about") == "calibration"]
    assert said[-1].endswith("Every state is now calibrated.")
    assert (found.status["calibration"], found.status["lost"]) == ("done", 0)
