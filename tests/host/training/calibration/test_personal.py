import json
from dataclasses import replace

import numpy as np
import pytest

import eegmote
from eegmote import datasets


def accuracy(model, odd, **options):
    return np.mean(
        [
            decision["best"] == state
            for state in ("calm", "stressed")
            for decision in eegmote.predict(model, odd / f"{state}-2.edf", **options)
        ]
    )


@pytest.mark.parametrize("data", ["calm-1.edf", "trials.csv", "."])
def test_calibration_cures_an_odd_wearer_on_every_runtime(cli, model_folder, odd, tmp_path, data):
    before = (model_folder / "model.bin").read_bytes()
    assert accuracy(model_folder, odd) < 0.7
    assert cli("calibrate", model_folder, odd / data, "--out", tmp_path).status == 0
    for runtime in ("host", "onnx", "micropython"):
        assert accuracy(tmp_path, odd, runtime=runtime) > 0.95
    assert (model_folder / "model.bin").read_bytes() == before


@pytest.mark.parametrize("classifier", ["knn", "svm", "mlp", "tdnn"])
def test_every_kind_of_classifier_follows_a_baseline(dataset, odd, classifier):
    model = eegmote.train(dataset, recipe="bands", classifier=classifier)
    adapted = eegmote.calibrate(model, odd / "calm-1.edf")
    assert accuracy(adapted, odd) > 0.9 > accuracy(model, odd)
    assert accuracy(adapted, odd, runtime="onnx") == pytest.approx(accuracy(adapted, odd), abs=0.03)


def test_a_second_calibration_replaces_the_first(model_folder, odd):
    once = eegmote.calibrate(model_folder, odd / "calm-1.edf")
    wrong = eegmote.calibrate(model_folder, odd / "stressed-1.edf")
    assert eegmote.calibrate(wrong, odd / "calm-1.edf").binary == once.binary != wrong.binary


def test_a_baseline_can_come_from_a_live_source(cli, model_folder, odd, tmp_path):
    source = f"replay:{odd / 'calm-1.edf'},speed=0"
    cli("calibrate", model_folder, "--source", source, "--seconds", 10, "--out", tmp_path)
    from_file = eegmote.calibrate(model_folder, odd / "calm-1.edf", seconds=10)
    assert eegmote.Model.load(tmp_path).binary == from_file.binary


def test_what_cannot_calibrate_is_refused(cli, model_folder, dataset, odd, tmp_path):
    def refusal(*arguments):
        done = cli("calibrate", model_folder, *arguments, "--out", tmp_path / "out")
        assert (done.status, (tmp_path / "out").exists()) == (1, False)
        return done.err

    assert "Choose one with --subject" in refusal(dataset)
    assert "windows of usable signal" in refusal(odd / "calm-1.edf", "--start", 21)
    datasets.write(tmp_path, [datasets.Trial(odd / "calm-1.edf", "bored")])
    assert "no class 'bored'" in refusal(tmp_path)
    assert "--source" in refusal()


@pytest.mark.parametrize(("kind", "spent"), [("baseline", 1), ("trials", 2)])
def test_the_trials_that_calibrate_are_not_scored(cli, dataset, kind, spent):
    result = json.loads(cli("evaluate", dataset, "--calibrate", kind, "--json").out)
    found = result["calibration"]
    assert found["windows"] == result["windows"] * (4 - spent) // 4
    assert not found["shares_trials"]
    assert min(found[side]["balanced_accuracy"] for side in ("with", "without")) > 0.9


def test_with_one_trial_a_state_no_scored_window_overlaps_the_baseline(cli, dataset, tmp_path):
    single = {(t.subject, t.label): t for t in datasets.load(dataset).trials}
    datasets.write(tmp_path, single.values())
    result = eegmote.evaluate(tmp_path, calibrate="baseline", calibration_seconds=3.1)
    # Of a rest trial's six windows, two calibrate and the third overlaps them.
    assert result.calibration["windows"] == 4 * (3 + 6)
    assert "inflates" in cli("evaluate", tmp_path, "--calibrate", "baseline").out


def test_a_personal_model_holds_out_that_persons_trials(cli, dataset, tmp_path):
    done = cli("train", dataset, "--subject", "Simulated02", "--out", tmp_path, "--json")
    assert (json.loads(done.out)["split"], json.loads(done.out)["units"]) == ("trial", 4)
    assert eegmote.Model.load(tmp_path).about["trained_on"]["people"] == 1


def test_a_personal_model_draws_on_the_other_people_unless_they_mislead(dataset):
    loaded = datasets.load(dataset)
    alike = eegmote.train(loaded, subject="simulated02")
    assert alike.about["trained_on"]["other_people"] == 3
    assert "other people" in " ".join(alike.evaluation.notes)
    flip = {"calm": "stressed", "stressed": "calm"}
    trials = [
        replace(t, label=flip[t.label]) if t.subject == "simulated02" else t for t in loaded.trials
    ]
    unlike = eegmote.train(replace(loaded, trials=tuple(trials)), subject="simulated02")
    assert unlike.about["trained_on"]["other_people"] == 0
    assert min(alike.evaluation.balanced_accuracy, unlike.evaluation.balanced_accuracy) > 0.9


def test_an_unknown_class_of_rest_is_warned_of_and_can_be_named(cli, german, odd, tmp_path):
    blind = cli("calibrate", german, odd / "calm-1.edf", "--out", tmp_path)
    assert "--rest-label" in blind.err
    named = cli("calibrate", german, odd / "calm-1.edf", "--rest-label", "ruhe", "--out", tmp_path)
    assert (named.err, "'Ruhe'" in named.out) == ("", True)
    assert {d["best"] for d in eegmote.predict(tmp_path, odd / "calm-2.edf")} == {"Ruhe"}
    assert {d["best"] for d in eegmote.predict(tmp_path, odd / "stressed-2.edf")} == {"Rechnen"}
