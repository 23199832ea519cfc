"""`eegmote record`, on the simulated wearer and on replays."""

import csv
import os
import sys
from pathlib import Path

import mne
import numpy as np
import pytest

from eegmote import datasets, recordings
from eegmote.datasets import simulation
from eegmote.live.recorder.store import Store
from eegmote.live.recorder.streams import open_stream
from eegmote.live.recorder.table import Table
from eegmote.support.errors import EegmoteWarning
from eegmote_device.samples import COUNT_UV


def rows_of(folder):
    with (folder / "trials.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_markers_fall_on_the_very_sample_at_which_the_wearer_obeys(record, tmp_path, monkeypatch):
    """The wearer's state is written into its signal, and MNE reads the files."""
    levels_uv = {"neutral": 0, "calm": 1000, "stressed": 2000}
    own = simulation.Wearer.counts

    def telling(self, state, seconds):
        counts = own(self, state, seconds)
        counts[:, 0] = levels_uv[state] / COUNT_UV
        return counts

    monkeypatch.setattr(simulation.Wearer, "counts", telling)
    record("--no-check", "--duration", 3.333, source="simulated,speed=40")
    trials = datasets.load(tmp_path / "study").trials
    assert sorted(trial.label for trial in trials) == ["calm", "calm", "stressed", "stressed"]
    for trial in trials:
        raw = mne.io.read_raw_edf(trial.file, verbose="error")
        (marker,) = (each for each in raw.annotations if each["description"] == trial.label)
        obeying = np.flatnonzero(abs(raw.get_data()[0] * 1e6 - levels_uv[trial.label]) < 1)
        assert obeying[0] == marker["onset"] * 250 == trial.start_s * 250 == 250
        assert round(marker["duration"] * 250) == round((trial.stop_s - 1) * 250) == 833
        assert len(obeying) >= 833
        assert trial.file.read_bytes()[192:197] == b"EDF+C"


def test_a_second_sitting_is_a_new_session_and_touches_nothing_of_the_first(record, tmp_path, cli):
    assert record()["subject"] == "S01"
    before = {path: path.read_bytes() for path in tmp_path.glob("study/**/*.*")}
    assert record("--subject", "s01")["session"] == 2
    assert record("--subject", "S02")["session"] == 1
    assert all(path.read_bytes().startswith(data) for path, data in before.items())
    trials = datasets.load(tmp_path / "study").trials
    assert [(t.subject, t.session) for t in trials[::4]] == [
        ("S01", "1"),
        ("S01", "2"),
        ("S02", "1"),
    ]
    datasets.check_leaks(trials, range(len(trials)))
    unsaid = cli("record", "eyes", "--out", tmp_path / "study", "--source", "simulated")
    assert "has S01, S02 already" in unsaid.err


def test_it_adds_to_a_dataset_that_was_made_elsewhere(record, tmp_path):
    theirs = simulation.write_dataset(tmp_path / "study", 1, ("calm", "stressed"), 1, 3)
    record("--subject", "S07")
    rows = rows_of(theirs.parent)
    assert [row["source"] for row in rows] == [None] * 2 + ["simulated"] * 4
    assert len(datasets.load(theirs).trials) == 6 and "cue" not in rows[0]


def test_ratings_come_from_a_pipe_and_a_bad_one_is_left_blank(record, tmp_path, monkeypatch):
    (tmp_path / "answers").write_text("7\nten\n2")
    with (tmp_path / "answers").open() as answers:
        monkeypatch.setattr(sys, "stdin", answers)
        record("--rating")
    assert [row["self_rating"] for row in rows_of(tmp_path / "study")] == ["7", "", "2", ""]


def test_a_loose_electrode_stops_it_before_any_trial_unless_told(cli, quick, record, tmp_path):
    loose = "simulated,speed=0,state=loose electrode"
    done = cli("record", quick, "--out", tmp_path / "study", "--source", loose)
    assert done.status == 1 and "(Fp1: mains hum)" in done.err
    assert not (tmp_path / "study").exists()
    assert {trial["usable"] for trial in record("--no-check", source=loose)["trials"]} == {0}


def test_a_replay_keeps_its_rate_and_its_samples_and_its_end_loses_nothing(cli, quick, tmp_path):
    uv = simulation.Wearer(rate_hz=128).generate("calm", 17)
    uv[:, 1] += 9000 * np.maximum(np.arange(len(uv)) / 128 - 12, 0) / 2  # too wide for 16 bits
    recordings.write_edf(tmp_path / "a.bdf", uv, simulation.CHANNELS, 128)
    source = f"replay:{tmp_path / 'a.bdf'},speed=0"
    done = cli("record", quick, "--out", tmp_path, "--source", source, "--channels", "O2,fp2")
    assert done.status == 1 and "ended after 2 of 4 trials" in done.err
    trials = datasets.load(tmp_path).trials
    assert [trial.file.suffix for trial in trials] == [".edf", ".bdf"]
    for trial, row in zip(trials, rows_of(tmp_path), strict=True):
        onset = round(float(row["elapsed_s"]) * 128)
        kept = np.transpose([channel.values(128) for channel in trial.read().channels])
        np.testing.assert_allclose(kept, uv[onset : onset + 512, [3, 1]], atol=0.05, rtol=0)


def test_rows_wait_while_a_spreadsheet_has_the_table(cli, quick, tmp_path, monkeypatch):
    own, calls = Table.add, []

    def locked_at_first(self, rows):
        calls.append(len(list(tmp_path.glob("*/*/unlisted.csv"))))
        if len(calls) < 3:
            raise PermissionError(13, "Permission denied")
        own(self, rows)

    monkeypatch.setattr(Table, "add", locked_at_first)
    done = cli("record", quick, "--out", tmp_path, "--source", "simulated,speed=0")
    assert done.status == 0 and "close it in any spreadsheet" in done.err
    assert calls == [0, 1, 1, 0] and len(rows_of(tmp_path)) == 4


def test_an_input_that_is_not_eeg_is_named_and_spoils_the_whole_trial(cli, quick, tmp_path):
    uv = simulation.Wearer(0, ["Fp1", "O1"]).generate("calm", 40)
    uv[:, 1] = np.random.default_rng(0).normal(0, 20, len(uv))
    recordings.write_edf(tmp_path / "a.bdf", uv, ["Fp1", "O1"], 250)
    source = ("--source", f"replay:{tmp_path / 'a.bdf'},speed=0", "--no-check")
    done = cli("record", quick, "--out", tmp_path, *source, "--repeats", 1, "--duration", 12)
    assert "2 of 2, 0% usable. The signal was poor (O1: noise, not EEG). Without O1" in done.out
    assert "record more" in done.out and "eegmote train" not in done.out


def test_marks_are_kept_while_a_spreadsheet_has_their_file_open(tmp_path, monkeypatch):
    """Windows refuses to replace such a file."""
    store, own = Store(tmp_path, None), Path.replace
    store.prepare(open_stream("simulated", None, None, "S01", 0), "none", [], False)
    store.mark(250, "one")
    folder = tmp_path / "S01" / "session-1"

    def replace(self, target):
        if target.name == "marks.csv":
            raise PermissionError(13, "Access is denied")
        return own(self, target)

    with monkeypatch.context() as patch, pytest.warns(EegmoteWarning, match=r"marks-2\.csv"):
        patch.setattr(Path, "replace", replace)
        store.mark(500, "two")
    assert (folder / "marks-2.csv").read_text().split() == ["elapsed_s,mark", "1.0,one", "2.0,two"]
    store.mark(750, "three")
    assert [path.name for path in folder.iterdir()] == ["marks.csv"]
    assert len((folder / "marks.csv").read_text().split()) == 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("emotion --plan", "Did you mean emotions?"),
        ("eyes --source simulated", "--out FOLDER"),
        ("eyes --out new", "give one of --source"),
        ("eyes --out new --source simulated --ble", "give one of --source"),
        ("eyes --out new --port x --rate 500", "its model's rate"),
        ("eyes --out new --port no-such-port", "Can't open the serial port"),
        ("eyes --out new --source simulated --subject Alice", "never a name"),
        ("eyes --out new --source simulated --channels O1,o1", "a different name"),
        ("eyes --out new --source simulated --duration nan", "duration"),
        ("eyes --out a.png --source simulated", "is a file"),
        ("eyes --out a.png/b --source simulated", "Can't write in"),
        ("eyes --out anonymous.csv --source simulated", "line 2: there is no subject"),
        ("eyes --out other.csv --source simulated --subject S2", "has the channels C3"),
        ("media.toml --out new --source simulated", "Add --web"),
    ],
)
def test_a_mistake_gets_a_sentence_and_writes_nothing(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    recordings.write_edf("a.edf", np.arange(250.0), ["C3"], 250)
    (tmp_path / "a.png").write_bytes(b"x")
    (tmp_path / "media.toml").write_text('states.a.cue = "a.png"')
    (tmp_path / "anonymous.csv").write_text("file,label\na.edf,calm\n")
    (tmp_path / "other.csv").write_text("file,label,subject\na.edf,calm,S1\n")
    before = {name: os.stat(name).st_mtime_ns for name in os.listdir()}
    done = cli("record", *arguments.split())
    assert done.status and words in done.err
    assert {name: os.stat(name).st_mtime_ns for name in os.listdir()} == before
