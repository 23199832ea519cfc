"""From labelled marks in the field to a trained model."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from eegmote import datasets, recordings
from eegmote.datasets.simulation import Wearer
from support.logs import MODEL, FieldDay

START = datetime(2026, 3, 14, 8, tzinfo=UTC)


@pytest.fixture
def pull(cli, tmp_path):
    def run(*options):
        done = cli("pull", tmp_path / "logs", "--out", tmp_path / "out", "--json", *options)
        assert done.status == 0, done.err
        return json.loads(done.out), done.err

    return run


def diary(folder, labels, seed=0, **options):
    """Returns the 20 s of counts that follow each mark."""
    wearer, kept = Wearer(channels=tuple(MODEL.channels), seed=seed), []
    with FieldDay(folder, START, **options) as day:
        for label in labels:
            day.decide(30)
            kept.append(wearer.counts(label, 30).astype(np.int32))
            day.log.mark(label, 20)
            day.feed(kept[-1])
    return [counts[:5000] for counts in kept]


def test_marks_become_a_dataset_that_trains(cli, pull, tmp_path):
    labels = ["calm", "stressed"] * 3
    kept = diary(tmp_path / "logs", labels, info={"device": "ab12", "simulated": True})
    found, _ = pull()
    assert (found["runs"][0]["marks"], found["runs"][0]["raw_s"]) == (6, 120)
    assert found["dataset"]["labels"] == {"calm": 3, "stressed": 3}
    trials = datasets.load(found["dataset"]["path"]).trials
    assert [(t.label, t.subject) for t in trials] == [(label, "ab12") for label in labels]
    assert trials[0].file.name.startswith("simulated-")
    for trial, counts in zip(trials, kept, strict=True):
        (back,) = recordings.counts(trial.read(), MODEL.channels, 250)
        assert np.array_equal(back, counts)
    done = cli("train", tmp_path / "out/marks", "--out", tmp_path / "model", "--recipe", "bands")
    assert done.status == 0, done.err


def test_a_later_pull_adds_to_the_dataset_and_keeps_corrections(pull, tmp_path):
    diary(tmp_path / "logs", ["calm", "calm", "calm"])
    path = tmp_path / "out/marks/trials.csv"
    assert pull("--subject", "p1")[0]["dataset"]["added"] == 3
    header, first, second, _ = path.read_text("utf-8").replace(",", ";").splitlines()
    path.write_text(f"{header};Note\n{first.replace('calm', 'bored')};late\n{second}\n", "utf-16")
    diary(tmp_path / "logs", ["stressed"], seed=1)
    assert pull("--subject", "p2")[0]["dataset"]["added"] == 1
    trials = datasets.load(path).trials
    assert [(t.label, t.subject) for t in trials] == [
        ("bored", "p1"),
        ("calm", "p1"),
        ("stressed", "p2"),
    ]
    assert "late" in path.read_text("utf-8")


def test_the_next_label_ends_a_stretch_and_one_too_short_is_left_out(pull, tmp_path):
    with FieldDay(tmp_path / "logs", START) as day:
        day.decide(1)
        for label, decisions in (("oops", 1), ("../happy", 5), (None, 5), ("sad", 4)):
            day.log.mark(label, 30)
            day.decide(decisions)
    found, warnings = pull()
    trials = datasets.load(found["dataset"]["path"]).trials
    assert [t.label for t in trials] == ["../happy", "sad"]
    assert [t.read().duration_s for t in trials] == pytest.approx([10.24, 4.096], abs=0.9)
    assert "1 of the labelled marks" in warnings


def test_plain_marks_make_no_dataset_and_summaries_have_their_own_table(pull, tmp_path):
    with FieldDay(tmp_path / "logs", START, summary_s=10) as day:
        day.decide(25)
        day.log.mark()
    found, _ = pull()
    assert (found["dataset"], found["runs"][0]["decisions"]) == (None, 25)
    (table,) = (tmp_path / "out").glob("*-summaries.csv")
    header, first, *_ = table.read_text("utf-8").splitlines()
    assert header == "t,period_s,seconds,decisions,state,confidence,quality,without,time"
    assert first.startswith("1.024,10.24,2.048,2,,")
