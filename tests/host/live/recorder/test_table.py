"""Adding to a trials.csv that somebody else wrote."""

import csv
import io
import os
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote import datasets
from eegmote.live.recorder.table import Table
from eegmote.support import text
from eegmote.support.errors import EegmoteError

COLUMNS = ("file", "label", "subject", "session", "start_s", "stop_s")
NEW = dict(zip(COLUMNS, ("new.edf", "=gêné; 嬉しい", "S02", 1, 5, 12.004), strict=True))
THEIRS = {
    "plain": "file,label,subject,session,start_s,stop_s\nold.edf,é,S01,1,1.5,9\n",
    "reordered": "Notes,Stop (s),Start (s),Participant,Label,File,Session ID\r\n"
    '"a\r\nb, c",9,1.5,S01,é,old.edf,',
    "semicolons": "sep=;\nMy study;;\n\nfile;label;subject;start_s;stop_s\n"
    "old.edf;é;S01;1,5;9\n;;;;\n",
    "tabs": "file\tlabel\tsubject\tstart_s\tstop_s\rold.edf\té\tS01\t1,5\t9\r",
    "other units": '"file","label","subject","onset_ms","duration_s",,\nold.edf,é,S01,1500,7.5,,\n',
}


def table(path):
    return Table(path, (*COLUMNS, "self_rating", "cue"), COLUMNS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("layout", THEIRS)
def test_their_bytes_stay_and_both_trials_read_right(tmp_path, layout, encoding):
    path, before = tmp_path / "trials.csv", THEIRS[layout].encode(encoding)
    path.write_bytes(before)
    for name in ("old.edf", "new.edf"):
        (tmp_path / name).touch()
    table(path).add([NEW])
    assert [(t.label, t.subject, t.start_s, t.stop_s) for t in datasets.load(path).trials] == [
        ("é", "S01", 1.5, 9),
        (NEW["label"], "S02", 5, 12.004),
    ]
    after = path.read_bytes()
    parted = next((i for i, byte in enumerate(before) if after[i] != byte), len(before))
    assert before[parted:] in after[parted:]  # at most, headings were put in at one place
    assert parted == len(before) or layout not in ("plain", "reordered")


@given(st.text(" ,;\"'=+-@|\\aé😀", min_size=1).map(str.strip).filter(bool), st.sampled_from(",;"))
def test_any_label_comes_back_and_is_never_a_formula(tmp_path_factory, label, separator):
    path = tmp_path_factory.mktemp("table") / "trials.csv"
    path.write_text(separator.join(COLUMNS) + "\n")
    table(path).add([NEW | {"label": label}])
    assert text.read_table(path, COLUMNS).rows[0]["label"] == label
    cells = list(csv.reader(io.StringIO(path.read_text("utf-8")), delimiter=separator))[1]
    assert cells[1][0] not in "=+-@"


def test_a_layout_that_cannot_be_extended_is_refused_and_left_alone(tmp_path):
    path, joined = tmp_path / "trials.csv", "file,label,subject\na,b,S1\n" * 2
    path.write_text(joined)
    for attempt in (table(path).rehearse, table(path).add):
        with pytest.raises(EegmoteError, match="left alone"):
            attempt([NEW])
    assert path.read_text() == joined and os.listdir(tmp_path) == ["trials.csv"]


def test_a_rating_changes_its_own_row_though_another_sitting_added_one(tmp_path):
    mine = table(tmp_path / "trials.csv")
    mine.add([NEW])
    table(mine.path).add([NEW | {"file": "other.edf"}])
    mine.add([NEW | {"self_rating": 7}], instead_of=NEW)
    rows = text.read_table(mine.path).rows
    assert [(r["file"], r["self_rating"]) for r in rows] == [("new.edf", "7"), ("other.edf", "")]


@pytest.mark.skipif(os.name != "posix", reason="needs links and locks")
def test_sittings_at_once_lose_no_row_and_a_link_stays_a_private_link(tmp_path):
    (tmp_path / "real.csv").touch(0o600)
    (path := tmp_path / "trials.csv").symlink_to("real.csv")
    rows = [[NEW | {"file": f"{number}.edf"}] for number in range(8)]
    threads = [threading.Thread(target=table(path).add, args=[each]) for each in rows]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(text.read_table(path).rows) == 8
    assert path.is_symlink() and path.stat().st_mode & 0o777 == 0o600
