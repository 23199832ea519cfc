import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote import datasets, recordings
from eegmote.datasets import Trial
from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote_device.samples import COUNT_UV
from support.made_up_files import eeg

CLEAN = """file,label,subject,start_s,stop_s
day 1/a.edf,détente,s01,0,1.5
day 1/a.edf,task,s01,1.5,3
b.edf,détente,s02,0.25,2
b.edf,task,s02,2,4
"""


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(("day 1/a.edf", "b.edf")):
        recordings.write_edf(tmp_path / name, eeg(seed=seed), ["Fp1", "Fp2"], 250)
    return tmp_path


def load(folder, text, encoding="utf-8"):
    (folder / "trials.csv").write_bytes(text.encode(encoding))
    return [(t.file, t.label, t.subject, t.start_s, t.stop_s) for t in datasets.load(folder).trials]


def test_the_clean_file(folder):
    assert load(folder, CLEAN)[2] == (folder / "b.edf", "détente", "s02", 0.25, 2)


SAVED = {
    "decimal commas": CLEAN.replace(",", ";").replace(".5", ",5").replace(".25", ",25"),
    "tabs": CLEAN.replace(",", "\t"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "empty rows": CLEAN.replace("\n", "\r\n,,,,\r\n\r\n"),
    "title": 'My study; "pilot, 2024\n\n' + CLEAN,
    "headings": CLEAN.replace("file,label,subject,start_s", " File ,LABEL, Subject,Start (s)"),
    "labels": CLEAN.replace("task,s02", " Task ,S02"),
    "backslashes": CLEAN.replace("/", "\\"),
    "path case": CLEAN.replace("day 1/a.edf", "Day 1/A.EDF"),
    "decomposed accents": CLEAN.replace("é", "e\u0301", 1),
    "clock": CLEAN.replace("1.5", "0:00:01.5").replace(",2,4", ",00:02,4000 ms"),
    "milliseconds": "file,label,subject,start_ms,duration_ms\n"
    "day 1/a.edf,détente,s01,0,1500\nday 1/a.edf,task,s01,1500,1500\n"
    "b.edf,détente,s02,250,1750\nb.edf,task,s02,2000,2000\n",
}


@pytest.mark.parametrize("how", SAVED)
def test_other_ways_of_saving(folder, how):
    assert load(folder, SAVED[how]) == load(folder, CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(folder, encoding):
    assert load(folder, CLEAN, encoding) == load(folder, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("label", "mood", "no 'label' column"),
        ("b.edf,task", "c.edf,task", "line 5: c.edf does not exist"),
        ("task,s02", ",s02", "line 5: the label is empty"),
        ("task,s02", "task,", "line 5: the subject is empty"),
        (",2,4", ",4,2", "line 5: a trial must start"),
        (",2,4", ",2,soon", "line 5: stop_s 'soon' is not a time"),
        (CLEAN, 'file,label,stop_s\nb.edf,x,"4,000"', "line 2: .* decimal or a thousands comma"),
        (",2,4", ",2,4,5", "line 5: there are more cells"),
        ("task,s01", '"task,s01', "line 3: a quotation mark"),
        ("start_s", "start", "start_s or start_ms"),
        ("subject", "label", "2 columns named 'label'"),
        (CLEAN[CLEAN.index("day") :], "", "lists no trials"),
    ],
)
def test_clear_errors(folder, old, new, message):
    with pytest.raises(EegmoteError, match=message):
        load(folder, CLEAN.replace(old, new))


@given(st.text("=+-@'\";, 1aé", min_size=1).filter(lambda s: s == " ".join(s.split())))
def test_any_label_survives_writing(tmp_path_factory, label):
    folder = tmp_path_factory.mktemp("labels")
    (folder / "=a.edf").touch()
    trials = [Trial(folder / "=a.edf", label, "-1", None, 0.5, 2.0, 256.1, "mV", 2)]
    assert datasets.load(datasets.write(folder, trials)).trials == tuple(trials)


def test_rates_and_channel_orders_may_differ(tmp_path):
    for name, rate_hz, names in (
        ("a", 128, ["Fp1", "Cz", "O1"]),
        ("b", 500, ["EEG CZ-Ref", "fp1"]),
    ):
        levels = [10 if "1" in channel else -30 for channel in names]
        recordings.write_csv(
            tmp_path / f"{name}.csv", np.tile(levels, (rate_hz, 1)), names, rate_hz
        )
    (tmp_path / "trials.csv").write_text("file,label\na.csv,x\nb.csv,y")
    dataset = datasets.load(tmp_path)
    with pytest.warns(EegmoteWarning, match="Not every recording has O1"):
        assert dataset.shared_channels() == ["Fp1", "Cz"]
    for trial in dataset.trials:
        (block,) = recordings.counts(trial.read(), ["Fp1", "Cz"], 250)
        np.testing.assert_allclose(block * COUNT_UV, [[10, -30]] * 250, atol=COUNT_UV)


def test_separate_stretches_and_recordings_dont_leak(folder):
    load(folder, CLEAN)
    assert datasets.check_leaks(datasets.load(folder).trials, range(4)) is None


@pytest.mark.parametrize("second", [{}, {"start_s": 1.9}, {"start_s": 0.5, "stop_s": 1}])
def test_overlap_is_a_leak_only_across_groups(folder, second):
    trials = [Trial(folder / "b.edf", "x", stop_s=2), Trial(folder / "b.edf", "y", **second)]
    datasets.check_leaks(trials, ["one", "one"])
    with pytest.raises(EegmoteError, match="leak"):
        datasets.check_leaks(trials, ["one", "two"])


@pytest.mark.parametrize("how", ["copy", "new header", "other path"])
def test_a_copy_is_a_leak(folder, how):
    copy = folder / "day 1/../b.edf"
    if how != "other path":
        copy = shutil.copy(folder / "b.edf", folder / "c.edf")
    if how == "new header":
        copy.write_bytes(copy.read_bytes().replace(b"X X X X", b"X X X Y", 1))
    with pytest.raises(EegmoteError, match="leak"):
        datasets.check_leaks([Trial(folder / "b.edf", "x"), Trial(copy, "y")], [1, 2])


def test_a_text_file_saved_again_is_a_leak(tmp_path):
    recordings.write_csv(tmp_path / "a.csv", eeg(), ["Fp1", "Fp2"], 250)
    text = (tmp_path / "a.csv").read_text()
    (tmp_path / "b.csv").write_bytes(text.replace(",", ";").replace("\n", "\r\n").encode("utf-16"))
    with pytest.raises(EegmoteError, match="its copy"):
        datasets.check_leaks([Trial(tmp_path / f"{name}.csv", name) for name in "ab"], [1, 2])


def test_a_converted_copy_is_a_leak(folder):
    recordings.write(folder / "b.csv", recordings.read(folder / "b.edf"), ["Fp2", "Fp1"])
    with pytest.raises(EegmoteError, match="its copy"):
        datasets.check_leaks([Trial(folder / "b.edf", "x"), Trial(folder / "b.csv", "y")], [1, 2])


def test_recordings_that_only_end_alike_dont_leak(tmp_path):
    for seed, name in enumerate("ab"):
        samples = np.vstack([eeg(300, seed=seed).clip(-9, 9), np.zeros((20_000, 2))])
        recordings.write_edf(tmp_path / f"{name}.edf", samples, ["Fp1", "Fp2"], 250)
    trials = [Trial(tmp_path / f"{name}.edf", name) for name in "ab"]
    assert datasets.check_leaks(trials, [1, 2]) is None


@pytest.mark.parametrize("heading", ["participant", "Subject ID", "participant_id", "Person"])
def test_people_are_noticed_under_other_headings(tmp_path, heading):
    (tmp_path / "a.edf").touch()
    (tmp_path / "trials.csv").write_text(f"file,label,{heading},Session no\na.edf,calm,ann,2\n")
    (trial,) = datasets.load(tmp_path).trials
    assert (trial.subject, trial.session) == ("ann", "2")


def test_a_trial_that_runs_past_its_recording_is_reported(tmp_path):
    recordings.write_edf(tmp_path / "a.edf", np.arange(1000.0), ["Fp1"], 250)
    with pytest.warns(EegmoteWarning, match="lasts 4 s, and a trial runs past its end"):
        datasets.Trial(tmp_path / "a.edf", "calm", start_s=0, stop_s=4000).read()
