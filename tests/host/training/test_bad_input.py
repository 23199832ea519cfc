import numpy as np
import pytest

import eegmote
from eegmote import recordings


def refusal(outcome):
    assert (outcome.status, outcome.out) == (1, "")
    assert outcome.err.splitlines()[-1].startswith("Error: ")
    return outcome.err


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--channels", "Fp1,Cz", "Cz"),
        ("--channels", "Fp1,fp1", "only once"),
        ("--recipe", "best", "no recipe 'best'"),
        ("--classifier", "magic", "no classifier 'magic'"),
        ("--split", "random", "no split 'random'"),
        ("--subject", "nobody", "No trial has the subject"),
        ("--mains", "55", "50, 60 or both"),
        ("--threshold", "nan", "from 0 to 1"),
    ],
)
def test_a_bad_option_is_named(cli, study_folder, option, value, words):
    assert words in refusal(cli("evaluate", study_folder, option, value))


def test_a_missing_file_is_named(cli, variant):
    dataset = variant(lambda i, t: {"file": t.file.with_name("gone.edf")} if i == 5 else {})
    assert "gone.edf" in refusal(cli("evaluate", dataset))


def test_one_class_is_refused(cli, variant):
    assert "one class" in refusal(cli("evaluate", variant(lambda i, t: {"label": "calm"})))


def test_one_short_trial_is_a_warning(cli, variant):
    dataset = variant(lambda i, t: {"stop_s": t.start_s + 1} if i == 5 else {})
    outcome = cli("evaluate", dataset, "--recipe", "bands")
    assert outcome.status == 0
    assert "shorter than one window (2.05 s): simulated02.edf (line 7)" in outcome.err


def test_a_class_of_short_trials_is_refused(cli, variant):
    dataset = variant(lambda i, t: {"stop_s": t.start_s + 1} if t.label == "calm" else {})
    assert "Every trial of 'calm' is shorter" in refusal(cli("evaluate", dataset))


def test_a_dead_electrode_is_named(cli, study_folder, variant, tmp_path):
    for file in study_folder.glob("*.edf"):
        eeg = np.array([channel.values() for channel in recordings.read(file).channels]).T
        recordings.write_edf(
            tmp_path / file.name, eeg * [1, 1, 0, 1], ["Fp1", "Fp2", "O1", "O2"], 250
        )
    dataset = variant(lambda i, t: {"file": tmp_path / t.file.name})
    assert "flat on O1" in refusal(cli("evaluate", dataset, "--channels", "Fp1,O1"))


def test_a_recording_shorter_than_a_window_is_refused(trained):
    noise = np.random.default_rng(0).normal(0, 10, (100, 4))
    recording = eegmote.read(noise, 250, "uV", trained.channels)
    with pytest.raises(eegmote.EegmoteError, match="shorter than the model's window"):
        eegmote.predict(trained, recording)
    with pytest.raises(eegmote.EegmoteError, match="shorter than one window"):
        eegmote.extract(recording)


def test_a_file_in_place_of_the_model_folder_is_kept(cli, study_folder, tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "is a file" in refusal(cli("train", study_folder, "--out", tmp_path / "notes"))
    assert (tmp_path / "notes").read_text() == "mine"
