import json
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote import EegmoteError, EegmoteWarning
from eegmote.datasets.stimuli import read_selection, select_stimuli
from eegmote.support import text
from support.planted import AWKWARD

JOY = {"kitten": (90, 80, 85), "party": (95, 55, 75), "spider": (10, 20, 0), "dark": (30, 10, 50)}
WIDE = "rater,clip,Joy,Fear\n" + "".join(
    f"r{i},{clip},{x},{100 - x}\n" for clip, xs in JOY.items() for i, x in enumerate(xs)
)
LONG = "Stimulus,Participant ID,Emotion,Points\n" + "".join(
    f"{clip},r{i},{emotion},{points}\n"
    for clip, xs in JOY.items()
    for i, x in enumerate(xs)
    for emotion, points in (("Joy", x), ("Fear", 100 - x))
    if points
)
BY_RATER = "clip,emotion,Ann,Bo,Cy\n" + "".join(
    f"{clip},Joy,{a},{b},{c}\n{clip},Fear,{100 - a},{100 - b},{100 - c}\n"
    for clip, (a, b, c) in JOY.items()
)
UNTIDY = "Ratings, spring term\n\nage;clip;Joy;Fear;Total;emotion;comment\n" + "".join(
    f"31;{clip};{f'{x},0' if x else ''};{100 - x};100;joy;fine\n"
    for clip, xs in JOY.items()
    for x in xs
)


@pytest.fixture
def table(tmp_path):
    def write(content):
        (tmp_path / "ratings.csv").write_text(content, encoding="utf-8")
        return tmp_path / "ratings.csv"

    return write


@pytest.mark.parametrize("content", [WIDE, LONG, BY_RATER, UNTIDY])
def test_every_layout_gives_mean_over_variance(table, content):
    clips = select_stimuli(table(content), keep=1).clips
    assert [(c.label, c.clip, c.kept, c.score) for c in clips] == [
        ("Joy", "kitten", True, pytest.approx(85 / 25)),
        ("Joy", "party", False, pytest.approx(75 / 400)),
        ("Fear", "spider", True, pytest.approx(90 / 100)),
        ("Fear", "dark", False, pytest.approx(70 / 400)),
    ]


def test_unanimous_raters_win_and_an_evenly_ignored_emotion_does_not(table):
    rows = "all,100,0,0\n" * 2 + "most,70,30,0\n" * 2 + "mixed,90,5,5\nmixed,70,25,5\n"
    with pytest.warns(EegmoteWarning, match="Fewer than 3 clips belong to 'fear' .0., 'anger'"):
        clips = select_stimuli(table("clip,joy,fear,anger\n" + rows)).clips
    assert [(c.label, c.clip) for c in clips] == [("joy", "all"), ("joy", "most"), ("joy", "mixed")]
    assert np.isfinite([clip.score for clip in clips]).all()


def test_a_blank_on_another_scale_is_missing_and_not_zero(table):
    (clip,) = select_stimuli(table("clip,joy,fear\na,7,1\na,,2\na,9,1\n"), 1, ["joy"]).clips
    assert (clip.mean, clip.raters) == (8, 2)


@pytest.mark.parametrize(
    ("extra", "warning"),
    [("r9,dark,10,10\n", "not 'r9' on 'dark' .20."), ("r1,lone,50,50\n", "two raters: 'lone'")],
)
def test_doubtful_rows_are_named(table, extra, warning):
    with pytest.warns(EegmoteWarning, match=warning):
        select_stimuli(table(WIDE + extra), keep=1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", "no 'clip' column"),
        ("clip,joy\n", "no scores"),
        ("clip,joy\na,lots\n", "no column of scores"),
        ("clip,joy\na,5\n", "two raters"),
        (WIDE + "r9,dark,1O,90\n", "line 14: joy '1O' is not a number"),
        (WIDE + "r9,dark,-5,90\n", "line 14: the score -5"),
        (WIDE + "r1,dark,10,90\n", "line 14: 'r1' has already scored 'dark'"),
        (WIDE + "r9,,10,90\n", "line 14: the clip is missing"),
    ],
)
def test_a_bad_table_is_refused(table, content, message):
    with pytest.raises(EegmoteError, match=message):
        select_stimuli(table(content))


@given(st.permutations(WIDE.splitlines()[1:]), st.sampled_from([0.01, 1, 7]))
def test_neither_row_order_nor_scale_changes_the_choice(tmp_path_factory, rows, scale):
    path = tmp_path_factory.mktemp("ratings") / "a.csv"
    cells = [row.split(",") for row in rows]
    scaled = [(who, clip, int(a) * scale, int(b) * scale) for who, clip, a, b in cells]
    text.write_csv(path, ("rater", "clip", "Joy", "Fear"), scaled)
    assert select_stimuli(path, 1).as_dict()["selected"] == {"Joy": ["kitten"], "Fear": ["spider"]}


def test_the_list_leads_to_the_clips_from_wherever_it_is_written(cli, table, tmp_path):
    (tmp_path / "kitten").touch()
    out = tmp_path / "study" / "clips.csv"
    done = cli("stimuli", table(WIDE), "--keep", "1", "--out", out, "--json")
    assert json.loads(done.out)["selected"] == {"Joy": ["kitten"], "Fear": ["spider"]}
    assert read_selection(out)["Joy"][0].samefile(tmp_path / "kitten")


def test_a_newer_list_is_refused(table):
    with pytest.raises(EegmoteError, match="Upgrade"):
        read_selection(table("label,clip,format_version\njoy,a.mp4,2\n"))


def test_the_ratings_are_never_overwritten(cli, table):
    path = table(WIDE)
    assert cli("stimuli", path, "--out", path).status == 1
    assert path.read_text() == WIDE


def test_labels_stay_text(cli, tmp_path):
    rows = [(f"@clip{i}", name, x) for i, name in enumerate(AWKWARD) for x in (7, 9)]
    text.write_csv(tmp_path / "a.csv", ("clip", "emotion", "score"), rows)
    files = ("--out", tmp_path / "b.csv", "--plot", tmp_path / "b.png")
    done = cli("stimuli", tmp_path / "a.csv", "--keep", "1", *files)
    assert (done.status, "\x1b" in done.out) == (0, False)
    assert ",'@clip0" in (tmp_path / "b.csv").read_text()
    assert list(read_selection(tmp_path / "b.csv")) == list(AWKWARD)


def test_words_that_the_output_cannot_encode_are_escaped(tmp_path):
    (tmp_path / "a.csv").write_text(WIDE.replace("kitten", "子猫"), encoding="utf-8")
    command = [sys.executable, "-m", "eegmote", "stimuli", tmp_path / "a.csv"]
    shown = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert b"\\u5b50\\u732b" in shown
