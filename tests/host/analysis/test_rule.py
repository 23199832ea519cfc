import json

import numpy as np
import pytest
import pywt

import eegmote
from eegmote.analysis.rule import leading_band_model
from eegmote.features.conditioning import Conditioning
from eegmote.features.windows import Extractor, each_window
from eegmote.model.prediction import decide
from eegmote_device.samples import COUNT_UV
from eegmote_firmware.runtimes import UnixPort

STATES = {6: "drowsy", 10.5: "relaxed", 22: "stressed"}


@pytest.fixture(scope="module")
def model():
    return leading_band_model(["O1", "O2"])


def rhythm(hz, amplitude_uv=20, seconds=4):
    t = np.arange(250 * seconds)[:, None] / 250
    eeg = np.sin(2 * np.pi * hz * t) + np.random.default_rng(0).normal(0, 0.4, (len(t), 2))
    return np.rint(amplitude_uv * eeg / COUNT_UV).astype(np.int32)


@pytest.mark.parametrize("amplitude_uv", [1, 20, 120])
@pytest.mark.parametrize("hz", STATES)
def test_the_leading_band_names_the_state_at_any_amplitude(model, hz, amplitude_uv):
    assert {d["state"] for d in decide(model, [rhythm(hz, amplitude_uv)])} == {STATES[hz]}


def test_confidence_is_the_bands_share_of_the_three(model):
    counts = rhythm(8.3)
    window = next(each_window(Extractor(Conditioning(), model.channels), [counts])).window_uv()
    bands = pywt.wavedec(window, "db4", "periodization", level=5)[1:4]
    energies = np.exp([np.log((band**2).sum(axis=1)).mean() for band in bands])
    first = next(decide(model, [counts]))
    assert first["confidence"] == pytest.approx(energies.max() / energies.sum(), abs=0.01)


@pytest.mark.parametrize("runtime", ["onnx", "micropython", "ulab", "rp2040"])
def test_every_runtime_agrees(model, runtime, request):
    if runtime == "micropython" and not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    firmware = request.getfixturevalue("pico_firmware") if runtime == "rp2040" else None
    blocks = [rhythm(hz, seconds=3) for hz in STATES]
    expected = [d["best"] for d in decide(model, blocks)]
    assert set(expected) == set(STATES.values())
    assert [d["best"] for d in decide(model, blocks, runtime, firmware)] == expected


def test_it_is_marked_as_a_rule_of_thumb_and_claims_no_score(cli, tmp_path, shared):
    done = cli("rule-of-thumb", "--out", tmp_path, "--channels", "EEG")
    model = eegmote.Model.load(tmp_path)
    assert "rule of thumb" in done.out
    assert "rule of thumb" in model.device.settings["caveat"]
    assert (model.about["status"], model.evaluation) == ("rule of thumb", None)
    done = cli("predict", tmp_path, shared / "data/biopac/lesson04.edf")
    eyes_closed = [json.loads(line)["state"] for line in done.out.splitlines()[:8]]
    assert eyes_closed == ["relaxed"] * 8
    assert "rule of thumb" in done.err


@pytest.mark.parametrize(
    "option", ["--channels=O1,o1", "--channels=", "--mains=55", "--threshold=2"]
)
def test_bad_options_write_nothing(cli, tmp_path, option):
    assert cli("rule-of-thumb", "--out", tmp_path / "m", option).status == 1
    assert not (tmp_path / "m").exists()
