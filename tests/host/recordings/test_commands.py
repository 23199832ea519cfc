import json

import numpy as np
import pytest
from matplotlib.image import imread

from eegmote import recordings
from support.made_up_files import edf, eeg, signal, table


@pytest.fixture
def faulty(tmp_path):
    """Twenty seconds of a good, a flat, a humming and a railed channel, and one with a gap."""
    samples = eeg(5000, 5)
    samples[:, 1] = 3
    samples[:, 2] += 5000 * np.sin(2 * np.pi * 50 * np.arange(5000) / 250)
    samples[:, 3] = 187_400
    samples[2600:2610, 4] = np.nan
    names = ["Fp1", "Fp2", "O1", "O2", "Cz"]
    recordings.write_csv(tmp_path / "a.csv", samples, names, 250, [(2, "=$a^$[b]")])
    return tmp_path / "a.csv"


def test_inspect_shows_and_plots(cli, faulty, tmp_path):
    outcome = cli("inspect", faulty, "--plot", tmp_path / "a.png", "--start", 1)
    assert "flat 100%" in outcome.out
    assert "=$a^$[b]" in outcome.out
    assert imread(tmp_path / "a.png").std() > 0.05


def test_inspect_asks_for_what_it_needs(cli, tmp_path):
    path = table(tmp_path / "a.csv", ["Fp1"], eeg()[:, 0])
    outcome = cli("inspect", path)
    assert (outcome.status, "--rate" in outcome.err) == (1, True)
    outcome = cli("inspect", path, "--rate", 250, "--json", "--plot", tmp_path / "a.svg")
    assert "--unit" in outcome.err
    assert json.loads(outcome.out)["channels"][0]["unit"] is None


def test_convert_writes_time_then_microvolts(cli, tmp_path):
    samples = eeg()
    path = table(tmp_path / "a.txt", ["EEG Fp1", "=Fp2"], *samples.T)
    options = "--rate", 250, "--unit", "mV", "--channels", "=fp2,fp1"
    assert cli("convert", path, tmp_path / "b.csv", *options).status == 0
    assert (tmp_path / "b.csv").read_text().startswith("time_s,'=Fp2,EEG Fp1\n")
    written = np.loadtxt(tmp_path / "b.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(written, np.c_[np.arange(1000) / 250, samples[:, ::-1] * 1000])
    assert [c.name for c in recordings.read(tmp_path / "b.csv").channels] == ["=Fp2", "EEG Fp1"]


def test_convert_there_and_back_keeps_gaps_and_markers(cli, tmp_path):
    notes = [b"+0\x14\x14\0", b"+60\x14\x14\0+60.5\x14go\x14\0"]
    signals = [signal("Cz", np.arange(500).reshape(2, 250))]
    path = edf(tmp_path / "a.edf", signals, notes=notes, reserved="EDF+D")
    original = recordings.read(path)
    for name in ("b.csv", "c.edf", "d.csv"):
        assert cli("convert", path, tmp_path / name).status == 0
        path = tmp_path / name
    copy = recordings.read(path)
    np.testing.assert_allclose(copy.channels[0].values(), original.channels[0].values(), atol=1e-3)
    assert copy.markers == ((60.5, "go", 0),)


def test_old_markers_dont_outlive_their_recording(faulty):
    recordings.write_csv(faulty, eeg(), ["Fp1", "Fp2"], 250)
    assert not recordings.read(faulty).markers


def test_convert_says_what_it_leaves_out(cli, tmp_path):
    signals = [signal("Cz", np.ones((2, 250))), signal("ECG", np.ones((2, 100)))]
    path = edf(tmp_path / "a.edf", signals)
    assert "Left out: ECG" in cli("convert", path, tmp_path / "b.csv").err
    assert "one rate" in cli("convert", path, tmp_path / "b.csv", "--channels", "Cz,ECG").err


def test_convert_warns_of_coarse_steps(cli, tmp_path):
    recordings.write_csv(tmp_path / "a.csv", np.linspace(0, 1e5, 500), ["Cz"], 250)
    assert ".bdf" in cli("convert", tmp_path / "a.csv", tmp_path / "b.edf").err
    assert "Warning" not in cli("convert", tmp_path / "a.csv", tmp_path / "b.bdf").err


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [("a.csv", [], "itself"), ("b.xls", [], ".csv, .edf"), ("b.csv", ["--channels", "T7"], "Fp1")],
)
def test_a_failed_conversion_loses_nothing(cli, faulty, out, options, message):
    before = {path: path.read_bytes() for path in faulty.parent.iterdir()}
    outcome = cli("convert", faulty, faulty.with_name(out), *options)
    assert (outcome.status, message in outcome.err) == (1, True)
    assert {path: path.read_bytes() for path in faulty.parent.iterdir()} == before


def test_one_signal_in_four_units_gives_the_same_features(cli, tmp_path):
    outputs = set()
    for unit, scale in (("V", 1e-6), ("mV", 1e-3), ("uV", 1), ("µV", 1)):
        columns = np.arange(2000) / 200, eeg(2000)[:, 0] * scale
        outputs.add(cli("features", table(tmp_path / "a.csv", ["t", f"Cz ({unit})"], *columns)).out)
    (features,) = outputs
    assert features.count("\n") > 5
