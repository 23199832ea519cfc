"""The packing of decisions and summaries, and the journal of the unfinished batch."""

from collections import Counter
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegmote.wearable import fieldlog
from eegmote_device.log import part, writer
from eegmote_device.log.writer import Log
from eegmote_device.quality import NAMES
from support.logs import MODEL, decision, play, verdict, write_run


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(part.os, "fsync", lambda _: None)


@st.composite
def streams(draw):
    classes = [f"c{n}" for n in range(draw(st.sampled_from([2, 6, 7, 140])))]
    channels = [f"e{n}" for n in range(draw(st.sampled_from([1, 8, 9, 64])))]
    names = st.sampled_from([None, classes[0], classes[1], classes[-1]])
    masks = st.sampled_from([0, 0, 1, 1 << len(channels) - 1])
    usable = st.tuples(
        names, names, st.integers(0, 1000) | st.integers(400, 600), st.just("ok"), masks
    )
    faulty = st.sampled_from([(None, None, 0, name, 0) for name in NAMES[1:]])
    verdicts = draw(st.lists(usable | faulty, min_size=1, max_size=30))
    model = SimpleNamespace(**vars(MODEL) | {"classes": classes, "channels": channels})
    return model, verdicts * draw(st.integers(1, 8))


def logged(folder, model, verdicts, close, **options):
    log = Log(folder, model, **options)
    for seq, each in enumerate(verdicts):
        play(log, model.hop, verdict(seq, *each))
    log.close() if close else log._release(False)
    (run,) = fieldlog.read(folder)
    assert run.damaged_bytes == 0
    return run


def named(model, mask):
    return tuple(name for place, name in enumerate(model.channels) if mask >> place & 1)


@settings(max_examples=40)
@given(streams(), st.booleans())
def test_every_decision_comes_back_exactly(tmp_path_factory, stream, close):
    model, verdicts = stream
    run = logged(tmp_path_factory.mktemp("b"), model, verdicts, close)
    assert [(d.seq, *d[2:], d.without) for d in run.decisions] == [
        (seq, state, best, permille / 1000, quality, named(model, mask))
        for seq, (state, best, permille, quality, mask) in enumerate(verdicts)
    ]


@settings(max_examples=40)
@given(streams(), st.booleans(), st.sampled_from([2, 10, 600]))
def test_summaries_keep_each_period_s_totals(tmp_path_factory, stream, close, summary_s):
    model, verdicts = stream
    run = logged(tmp_path_factory.mktemp("s"), model, verdicts, close, summary_s=summary_s)
    span = round(summary_s / 1.024)
    counts, permilles = Counter(), Counter()
    for seq, (state, _, permille, quality, mask) in enumerate(verdicts):
        key = seq // span, state, quality, named(model, mask)
        counts[key] += 1
        permilles[key] += permille
    found = Counter()
    for each in run.summaries:
        key = round((each.t - 1.024) / each.period_s), each.state, each.quality, each.without
        found[key] += each.decisions
        permilles[key] -= 1000 * each.confidence * each.decisions
    assert (found, run.decisions) == (counts, [])
    assert all(abs(permilles[key]) <= 6 * counts[key] for key in counts)
    assert [each.seq for each in run.each_decision()] == list(range(len(verdicts)))


def test_a_decision_unpacks_as_it_always_did():
    made = fieldlog.Decision(1, 2.0, "a", "a", 0.5, "ok", without=["O1"])
    assert (len(made), made.without, made._asdict()["without"]) == (6, ("O1",), ["O1"])


def test_decisions_that_were_never_logged_leave_a_hole(tmp_path):
    log = Log(tmp_path, MODEL)
    for seq in (0, 1, 5, 6):
        play(log, MODEL.hop, decision(seq))
    log.close()
    assert [each.seq for each in fieldlog.read(tmp_path)[0].decisions] == [0, 1, 5, 6]


def test_a_damaged_batch_costs_no_other(tmp_path):
    _, decisions = write_run(tmp_path, seconds=150, raw=False)
    (path,) = tmp_path.iterdir()
    content = bytearray(path.read_bytes())
    content[700] ^= 1
    path.write_bytes(content)
    with pytest.warns(match="damaged bytes"):
        (run,) = fieldlog.read(tmp_path)
    lost = sorted({each["seq"] for each in decisions} - {each.seq for each in run.decisions})
    assert 47 <= len(lost) == lost[-1] - lost[0] + 1 <= 95


@pytest.mark.parametrize("torn", [20, 130])
def test_a_torn_journal_costs_at_most_its_newest_decision(tmp_path, torn):
    _, decisions = write_run(tmp_path, seconds=60, raw=False, close=False)
    (journal,) = (tmp_path / "recent").iterdir()
    content = bytearray(journal.read_bytes())
    content[torn] ^= 1
    journal.write_bytes(content)
    kept = [each._asdict() for each in fieldlog.read(tmp_path)[0].decisions]
    assert kept in (decisions, decisions[:-1])


def test_without_a_journal_each_decision_is_still_committed(tmp_path):
    (tmp_path / "recent").touch()
    _, decisions = write_run(tmp_path, raw=False, close=False)
    assert [each._asdict() for each in fieldlog.read(tmp_path)[0].decisions] == decisions


def test_a_mark_s_samples_go_on_into_the_next_part(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_PART_BYTES", 3000)
    log = Log(tmp_path, MODEL)
    for seq in range(20):
        if seq == 2:
            assert log.mark("happy", 10) == 10
        play(log, MODEL.hop, decision(seq))
    log.close(low_battery=True)
    log.close()
    (run,) = fieldlog.read(tmp_path)
    assert len(run.files) > 2
    assert (run.stretches, run.marks) == ([range(512, 3012)], [(2.048, "happy", 10)])
    assert (len(run.decisions), run.ending) == (20, "low battery")
