"""Times of day: a converter that drifts, a board with no clock, and hosts that come and go."""

import csv
import os
import shutil
from datetime import UTC, datetime, timedelta

import mne
import pytest

from eegmote.wearable import fieldlog
from eegmote.wearable.fieldlog.export import export
from support.logs import FieldDay

START = datetime(2026, 3, 14, 8, tzinfo=UTC)
HOUR = 3516  # decisions


def error_s(run, day, t):
    return abs((run.time(t) - day.time_of(t)).total_seconds())


@pytest.mark.parametrize("drift", [-0.02, 0.005])
@pytest.mark.parametrize("close", [True, False])
def test_one_host_dates_the_whole_run_whatever_the_converter_s_drift(tmp_path, drift, close):
    with FieldDay(tmp_path, START, drift, close=close) as day:  # its ticks wrap on the way
        day.decide(HOUR // 2)
        day.tell_time()
        day.decide(HOUR // 2)
    (run,) = fieldlog.read(tmp_path)
    assert run.header["started"] is None
    assert abs((run.started - START).total_seconds()) < 0.05
    assert max(error_s(run, day, each.t) for each in run.decisions[::97]) < 0.05


def test_a_run_that_no_host_met_has_no_date(tmp_path):
    with FieldDay(tmp_path, START) as day:
        day.decide(10)
    (run,) = fieldlog.read(tmp_path)
    assert (run.started, run.time(5)) == (None, None)
    assert export(run, tmp_path)[0].read_text("utf-8").splitlines()[1].endswith(",ok,,")


@pytest.mark.parametrize("wrong_s", [[0, 3600, 0], [-1e9, 0], [0, 0, 400], [0, 1e12]])
def test_a_host_with_a_wrong_clock_is_overruled(tmp_path, wrong_s):
    with FieldDay(tmp_path, START, 0.01) as day:
        for each in wrong_s:
            day.decide(100)
            day.tell_time(each)
    (run,) = fieldlog.read(tmp_path)
    assert max(error_s(run, day, each.t) for each in run.decisions) < 0.05


def test_hosts_correct_the_board_s_own_crystal_too(tmp_path):
    with FieldDay(tmp_path, START, 0.01, crystal=5e-4) as day:
        for _ in range(2):
            day.tell_time()
            day.decide(HOUR + 100)
    (run,) = fieldlog.read(tmp_path)
    assert error_s(run, day, run.decisions[-1].t) < 0.05


def test_a_replay_that_ran_flat_out_keeps_the_signal_s_own_length(tmp_path):
    with FieldDay(tmp_path, START, drift=-0.99) as day:
        day.tell_time()
        day.decide(200)
    (run,) = fieldlog.read(tmp_path)
    assert (run.started, run.time(200)) == (START, START + timedelta(seconds=200))


def test_exports_show_the_time_of_day_in_the_host_s_zone(tmp_path):
    with FieldDay(tmp_path, START, 0.02) as day:
        day.decide(500)
        day.log.mark("happy", 5)
        day.decide(100)
        day.tell_time(utc_offset_s=19800)
    (run,) = fieldlog.read(tmp_path)
    table, events, raw, states = export(run, tmp_path / "out")
    rows = list(csv.DictReader(table.read_text("utf-8").splitlines()))
    assert rows[0]["time"] == "2026-03-14T13:30:02.089+05:30"
    assert "513.024,Marked: happy,2026-03-14T13:38:43.28" in events.read_text("utf-8")
    started = mne.io.read_raw_edf(raw, verbose="error").info["meas_date"]
    assert f"{started:%Y-%m-%d %H:%M:%S}" == "2026-03-14 13:38:43"
    assert states.read_bytes()[168:184] == b"14.03.2613.30.00"
    notes = mne.read_annotations(states)
    onset = notes.onset[list(notes.description).index("Marked: happy")]
    assert onset == pytest.approx(513.024 * 1.02, abs=0.01)


def test_runs_stay_in_order_when_an_emptied_device_counts_from_one_again(tmp_path):
    for fetched, (card, decisions) in enumerate([("a", 1), ("a", 2), ("b", 3)]):
        with FieldDay(tmp_path / card, START) as day:
            day.decide(decisions)
        copy = shutil.copy(max((tmp_path / card).iterdir()), tmp_path)
        os.utime(copy, (fetched, fetched))
    assert [len(run.decisions) for run in fieldlog.read(tmp_path)] == [1, 2, 3]
