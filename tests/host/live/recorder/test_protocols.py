from collections import Counter
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.live.recorder import order
from eegmote.live.recorder.protocol import Cue, Protocol, State, load, shipped
from eegmote.live.recorder.subjects import subject_code
from eegmote.support.errors import EegmoteError


@pytest.fixture
def loaded(tmp_path):
    def run(words, encoding="utf-8"):
        (tmp_path / "p.toml").write_bytes(words.encode(encoding))
        return load(tmp_path / "p.toml")

    return run


def test_the_shipped_protocols_need_no_media_and_take_at_most_ten_minutes():
    assert list(shipped()) == ["arithmetic", "emotions", "eyes"]
    for protocol in map(load, shipped()):
        assert not protocol.files and protocol.repeats % 2 == 0
        assert order.seconds(protocol, order.plan(protocol, 0)) <= 600


@given(st.integers(2, 7), st.integers(1, 9), st.integers(1, 4), st.integers(0, 1 << 31))
def test_every_round_has_every_state_and_no_state_comes_later_on_average(
    count, repeats, cues, seed
):
    some = tuple(Cue(str(number), None, 5) for number in range(cues))
    states = tuple(State(str(number), some) for number in range(count))
    plan = order.plan(Protocol("", states, repeats=repeats), seed)
    labels = [each.label for each in plan]
    assert len(plan) == count * repeats
    assert all(len(set(labels[at : at + count])) == count for at in range(0, len(plan), count))
    means = [fmean(i for i, one in enumerate(labels) if one == state.label) for state in states]
    assert max(means) - min(means) <= repeats % 2 * count / repeats
    uses = Counter(plan)
    assert max(uses.values()) - min(uses[each.label, cue] for each in plan for cue in some) <= 1


def test_the_order_follows_the_seed():
    plans = [tuple(order.plan(load("emotions"), seed)) for seed in (0, 0, 1, 2, 3)]
    assert plans[0] == plans[1] and len(set(plans)) == 4


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "states",
    [
        '[[states]]\r\nlabel = " gêné"\r\ncue = "Think"\r\n[[states]]\r\nlabel = "b"',
        '[states."gêné"]\ncues = [{text = "Think"}]\n[states.b]',
        '[states]\n"gêné" = "Think"\nb = []',
        'states = [{label = "gêné", cues = "Think"}, "b"]',
    ],
)
def test_each_way_of_writing_states_gives_the_same_protocol(loaded, states, encoding):
    assert loaded(f"duration_s = 9\n{states}", encoding).states == (
        State("gêné", (Cue("Think", None, 9),)),
        State("b", (Cue("b", None, 9),)),
    )


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("version = 2\nnovelty = 1", "Upgrade eegmote"),
        ("repeats = 3", "No states are named"),
        ('states = "a"', r"must be \[\[states\]\]"),
        ('states = ["a"]\nduration = 5', "Did you mean duration_s"),
        ('states = ["a"]\nduration_s = 1', "duration_s must be 3 to 3600, not 1"),
        ('states = ["a"]\nrest_s = nan', "rest_s must be a number"),
        ('states = ["a"]\nrepeats = 2.5', "repeats must be a whole number"),
        ('states = ["Calm", "calm "]', "Two states are"),
        ('states = ["\\u001b[2J"]', "won't do as a label"),
        ('states = ["BAD_ACQ_SKIP"]', "won't do as a label"),
        ('[[states]]\ncue = "x"', "has no label"),
        ('[[states]]\nlabel = "a"\nrepeats = 2', "belongs to the whole protocol"),
        ('[states.a]\ncue = "gone.png"', "'a': .*gone.png does not exist"),
        ('[states.a]\ncue = {file = "p.toml"}', "browser can't present"),
        ("[states.a]\ncue = {}", "cue is empty"),
        ('states = ["a"]\nrating = 9', "rating must be true, false"),
        ('states = ["a"]\n[rating]\nscale = 100', "scale must be 2 to 10"),
        ("states = [calm]", "not valid TOML"),
    ],
)
def test_a_fault_is_named(loaded, words, error):
    with pytest.raises(EegmoteError, match=error):
        loaded(words)


def test_the_output_of_stimuli_is_a_protocol_or_feeds_one(cli, loaded, tmp_path):
    (tmp_path / "clips").mkdir()
    rows = ["clip,rater,joy,fear"]
    for name, scores in {"a.mp4": "8,1", "b.mp4": "7,2", "c.png": "1,9", "d.wav": "2,6"}.items():
        (tmp_path / "clips" / name).write_bytes(b"x")
        rows += [f"{name},{rater},{scores}" for rater in "xy"]
    (tmp_path / "clips/ratings.csv").write_text("\n".join(rows))
    cli("stimuli", tmp_path / "clips/ratings.csv", "--keep", 2, "--out", tmp_path / "kept.csv")

    plan = order.plan(load(tmp_path / "kept.csv"), 0)
    assert sorted((label, cue.name) for label, cue in plan) == [
        ("fear", "c.png"),
        ("fear", "d.wav"),
        ("joy", "a.mp4"),
        ("joy", "b.mp4"),
    ]
    fed = loaded('stimuli = "kept.csv"\n[states.Joy]\nduration_s = 7\n[states.rest]')
    assert {s.label: [c.duration_s for c in s.cues] for s in fed.states} == {
        "Joy": [7, 7],
        "rest": [30],
        "fear": [30, 30],
    }


@pytest.mark.parametrize("name", ["Alice", "Al", "alice1990", "Bob Smith 2", "../S01", "S01/", ""])
def test_a_name_is_not_a_subject_code(name):
    with pytest.raises(EegmoteError, match="never a name"):
        subject_code(name, ())


def test_a_subject_keeps_the_spelling_that_the_dataset_has():
    assert [subject_code(code, {"S01", "KX"}) for code in ("s01", "kx", "sub-02", "7")] == [
        "S01",
        "KX",
        "sub-02",
        "7",
    ]
