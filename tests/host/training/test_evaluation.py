import json

import numpy as np
import pytest

import eegmote
from eegmote.datasets.simulation import CHANNELS
from eegmote.evaluation import splits
from eegmote.training.held_out import HeldOut
from eegmote.training.options import Options
from support.null_studies import null_study
from support.signals import EIGHT


def test_people_are_held_out_by_default(cli, study_folder):
    result = json.loads(cli("evaluate", study_folder, "--json").out)
    assert (result["split"], result["units"], result["chance"]) == ("subject", 3, 0.5)
    assert result["ci95"][0] < result["balanced_accuracy"] <= result["ci95"][1]
    assert np.sum(result["confusion"]) == result["windows"] == 72


def test_one_person_with_sessions_holds_out_sessions(variant):
    dataset = variant(lambda i, trial: {"subject": "s", "session": trial.subject})
    result = eegmote.evaluate(dataset, recipe="bands")
    assert (result.split, result.unit, result.above_chance) == ("session", "trials", True)


def test_one_session_holds_out_trials(variant):
    assert eegmote.evaluate(variant(lambda i, trial: {"subject": None})).split == "trial"


def test_a_state_that_one_person_alone_has_is_refused(variant):
    dataset = variant(lambda i, t: None if t.label == "calm" and i > 3 else {})
    with pytest.raises(eegmote.NoHonestScore, match="'calm' comes from one person"):
        eegmote.evaluate(dataset)


def test_one_trial_a_class_has_no_score_but_trains(cli, shared, tmp_path):
    dataset = shared / "data" / "biopac"
    refused = cli("evaluate", dataset)
    assert refused.status == 1
    assert "No honest score" in refused.err
    assert "Record every state at least twice" in refused.err
    trained = cli("train", dataset, "--out", tmp_path)
    assert (trained.status, "unvalidated" in trained.out) == (0, True)
    assert json.loads((tmp_path / "model.json").read_text())["status"] == "unvalidated"
    assert eegmote.Model.load(tmp_path).evaluation is None


def test_nothing_of_the_held_out_person_reaches_the_model(study_folder, variant, tmp_path):
    """Replace one person's signal and labels: the model that is tested on them must not change."""
    other = null_study(tmp_path / "other", 0, trials_each=4, channels=CHANNELS)
    flip = {"calm": "stressed", "stressed": "calm"}
    changed = variant(
        lambda i, t: {"file": other / "simulated0.edf", "label": flip[t.label]} if i > 7 else {}
    )
    keys = []
    for dataset in (study_folder, changed):
        study = Options(recipe="full").study(dataset)
        (fold,) = (f for f in study.cross_validate("subject") if f.rows[-1] == study.rows[-1])
        parts = [*fold.fitted.parts(), fold.fitted.classifier.part()]
        keys.append([part.key for part in parts])
    assert keys[0] == keys[1]


def test_shuffled_windows_leak_and_are_marked(cli, tmp_path):
    dataset = null_study(tmp_path, 1, trials_each=6, seconds=20)
    result = json.loads(cli("evaluate", dataset, "--split", "window", "--json").out)
    assert result["balanced_accuracy"] > 0.85
    assert (result["leaks"], result["above_chance"]) == (True, False)
    assert result["honest"]["split"] == "trial"
    shown = cli("evaluate", dataset, "--split", "window").out
    assert "LEAKS" in shown
    assert "Trials held out" in shown


def test_random_labels_are_seldom_called_above_chance(tmp_path):
    studies = (null_study(tmp_path / str(seed), seed, seconds=5) for seed in range(100))
    assert sum(eegmote.evaluate(study, recipe="bands").above_chance for study in studies) <= 10


@pytest.mark.parametrize(("channels", "least"), [(["Fp1", "Fp2"], 0.67), (EIGHT, 0.70)])
def test_eegmat_is_above_chance_and_abstaining_pays(shared, channels, least):
    held_out = HeldOut.of(Options(channels=channels).study(shared / "data" / "eegmat"), "subject")
    results = [
        held_out.evaluation(Options(threshold=threshold).smoothing_settings(2))
        for threshold in (0.5, 0.6, 0.7, 0.8)
    ]
    assert results[0].balanced_accuracy >= least
    assert (results[0].units, results[0].above_chance) == (24, True)
    assert (np.diff([result.smoothed_balanced_accuracy for result in results]) > 0).all()


def test_gameemo_only_looks_good(shared):
    result = eegmote.evaluate(shared / "data" / "gameemo", split="window")
    assert result.balanced_accuracy > 0.7
    assert not result.honest.above_chance


def test_a_model_of_simulated_signal_says_so(cli, study_folder, tmp_path):
    assert "trained on simulated signals" in cli("train", study_folder, "--out", tmp_path).err
    model = eegmote.Model.load(tmp_path)
    assert model.device.settings["caveat"] == model.warnings()[0]


@pytest.mark.filterwarnings("ignore:Left out of training")
def test_the_headband_set_gets_decisions_but_no_credit(shared):
    result = eegmote.evaluate(shared / "data" / "muse-game")
    assert (result.usable_share >= 0.95, result.above_chance) == (True, False)


def test_trials_are_held_out_a_round_at_a_time():
    labels = np.repeat([0, 1, 1, 0, 1, 0, 1], 2)
    trials = np.repeat(np.arange(7), 2)
    tests = splits.deal_rounds(trials, labels, 10)
    assert [np.unique(trials[test]).tolist() for test in tests] == [[0, 1, 6], [2, 3], [4, 5]]


def test_the_score_of_simulated_trials_is_called_so(cli, study_folder):
    assert (
        "All of these trials are simulated" in cli("evaluate", study_folder, "--recipe=bands").out
    )
