import json

import numpy as np
import pytest

from eegmote import recordings
from eegmote.datasets.simulation import Wearer

NAMES = ["good", "humming", "bridged", "flat", "hum", "railed", "gap", "floating"]


@pytest.fixture
def faulty(tmp_path):
    """Twenty seconds of simulated channels that are as their names say."""
    samples = Wearer(channels=NAMES).generate("calm", 20)
    hum = np.sin(2 * np.pi * 50.1 * np.arange(5000) / 250)
    samples[:, 1] += 5000 * hum
    samples[1000:1003, 2] = np.nan
    samples[:, 3] = 3
    samples[:, 4] = 5000 * hum
    samples[:, 5] = 187_400
    samples[2600:2610, 6] = np.nan
    samples[:, 7] = np.random.default_rng(0).normal(0, 20, 5000)
    names = [f"EEG {name}" for name in NAMES]
    recordings.write_csv(tmp_path / "a.csv", samples, names, 250, [(2, "=$a^$[b]")])
    return tmp_path / "a.csv"


def test_inspect_json(cli, faulty):
    found = json.loads(cli("inspect", faulty, "--json").out)
    contract = {"name": "EEG good", "rate_hz": 250, "unit": "uV", "samples": 5000, "eeg": True}
    assert contract.items() <= found["channels"][0].items()
    qualities = [channel["quality"] for channel in found["channels"]]
    assert [quality["usable"] for quality in qualities[:3]] == [1, 1, 1]
    faults = [list(quality["faults"]) for quality in qualities[3:]]
    assert faults == [["flat"], ["mains"], ["railed"], ["gap"], ["noise"]]
    assert qualities[7]["rms_uv"] == pytest.approx(20 * (44 / 125) ** 0.5, rel=0.1)
    assert [quality["hum_uv"] for quality in qualities[:2]] == [0, pytest.approx(5000, rel=0.15)]
    assert found["markers"] == [{"onset_s": 2, "label": "=$a^$[b]", "duration_s": 0}]


def test_inspect_opens_with_its_conclusion_and_names_the_picture(cli, faulty, tmp_path):
    outcome = cli("inspect", faulty, "--plot", tmp_path / "a.svg")
    said = " ".join(outcome.out.split())
    assert "3 of 8 channels are usable" in said
    assert "The main fault on EEG floating is noise. The input is not EEG." in said
    assert "a.svg" in outcome.err and "noise" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_short_stretch_is_not_vouched_for(cli, faulty):
    outcome = cli("inspect", faulty, "--channels", "floating", "--stop", 6)
    assert "It takes 10 s of signal" in " ".join(outcome.out.split())


def test_a_bridged_loss_is_still_counted(cli, tmp_path):
    rows = np.c_[np.arange(3000) / 250, Wearer(channels=["Cz"]).generate("calm", 12)]
    kept = np.delete(rows, [1000, 1001, 1002], axis=0)
    np.savetxt(tmp_path / "a.csv", kept, "%.3f", ",", header="time_s,Cz", comments="")
    (channel,) = json.loads(cli("inspect", tmp_path / "a.csv", "--json").out)["channels"]
    assert (channel["gaps"], channel["lost_samples"], channel["quality"]["usable"]) == (1, 3, 1)


@pytest.mark.parametrize("options", [[], ["--channels", "Right AUX"]])
def test_a_muses_spare_input_is_judged(cli, shared, options):
    def spare(name):
        found = json.loads(
            cli("inspect", shared / "formats/muse_lsl" / name, *options, "--json").out
        )
        return next(c["quality"] for c in found["channels"] if c["name"] == "Right AUX")

    assert list(spare("recording_2018-06-06-15.06.45.csv")["faults"]) == ["noise"]
    assert spare("data_2017-08-09-21.29.07.csv")["usable"] == 1
