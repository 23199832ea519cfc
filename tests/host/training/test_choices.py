"""Choosing channels, and fitting a board."""

import json
from dataclasses import replace

import pytest

import eegmote
from eegmote import datasets, recordings
from eegmote.datasets.simulation import Wearer
from support.models import small_dataset

MANY = [f"E{number}" for number in range(1, 49)]


@pytest.fixture(scope="module")
def one_good_channel(tmp_path_factory):
    """Four simulated people, in whom O2 alone follows the state."""
    folder, trials = tmp_path_factory.mktemp("planted"), []
    for person in range(4):
        for seed, state in enumerate(("calm", "stressed")):
            eeg = Wearer(person, seed=seed).generate("neutral", 16)
            eeg[:, 3] = Wearer(person, seed=9).generate(state, 16)[:, 3]
            file = folder / f"{person}-{state}.edf"
            recordings.write_edf(file, eeg - eeg.mean(0), Wearer().channels, 250, [])
            trials.append(datasets.Trial(file, state, f"s{person}"))
    return datasets.write(folder, trials)


def test_max_channels_finds_the_one_that_matters(cli, one_good_channel, tmp_path):
    done = cli("train", one_good_channel, "--max-channels", 1, "--out", tmp_path, "--json")
    result = json.loads(done.out)
    assert result["channels"] == ["O2"]
    assert result["balanced_accuracy"] > 0.95
    file = one_good_channel.with_name("0-stressed.edf")
    assert {decision["best"] for decision in eegmote.predict(tmp_path, file)} == {"stressed"}


def test_channels_are_chosen_without_the_held_out_person(one_good_channel):
    """With its labels swapped, one person is called wrongly throughout, and never learnt from."""
    loaded = datasets.load(one_good_channel)
    other = {"calm": "stressed", "stressed": "calm"}
    trials = [replace(t, label=other[t.label]) if t.subject == "s0" else t for t in loaded.trials]
    result = eegmote.evaluate(replace(loaded, trials=tuple(trials)), max_channels=1)
    assert result.per_subject["s0"] < 0.05


def test_a_model_too_big_for_the_board_is_refused_before_training(cli, tmp_path):
    study = small_dataset(tmp_path / "study", MANY, people=2)
    refused = cli("train", study, "--recipe", "full", "--board", "pico", "--out", tmp_path / "m")
    assert (refused.status, (tmp_path / "m").exists()) == (1, False)
    assert "channels" in refused.err


def test_train_prints_the_cost_and_marks_what_was_not_measured(cli, study_folder, tmp_path):
    costs = {
        board: json.loads(
            cli("train", study_folder, "--board", board, "--out", tmp_path, "--json").out
        )["cost"]
        for board in ("pico", "esp32")
    }
    assert [cost["measured"] for cost in costs.values()] == [True, False]
    assert 0 < costs["pico"]["load_percent"] < 15
