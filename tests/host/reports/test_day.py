import json
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.analysis.rule import leading_band_model
from eegmote.model import Model
from eegmote.reports.day_logs import Stretch
from eegmote.reports.day_summary import duration, summarise
from eegmote.reports.timeline import timeline
from eegmote.wearable import fieldlog
from eegmote.wearable.fieldlog import Decision
from eegmote.wearable.fieldlog.export import export
from support.logs import FieldDay, verdict, write_run

HOP_S = 1.024


@pytest.fixture
def report(cli, tmp_path):
    def run(log, *options):
        done = cli("report", log, "--out", tmp_path / "day.html", "--json", *options)
        assert done.status == 0, done.err
        return json.loads(done.out), (tmp_path / "day.html").read_text(encoding="utf-8")

    return run


def test_a_devices_log_is_counted_and_its_restart_is_reported(report, tmp_path):
    _, first = write_run(tmp_path / "logs", 30, raw=False, close=False)
    _, second = write_run(tmp_path / "logs", 20, raw=False, info={"reset": "watchdog"})
    found, page = report(tmp_path / "logs")
    decisions = first + second
    assert {state["state"]: round(state["seconds"] / HOP_S) for state in found["states"]} == {
        name: sum(d["state"] == name for d in decisions) for name in ("calm", "=tendu é")
    }
    assert round(found["faults_s"]["lead_off"] / HOP_S) == sum(not d["best"] for d in decisions)
    assert (found["runs"], found["crashes"]) == (2, 1)
    assert "restarted by itself once" in page
    assert "électrode" in page


def test_saved_decisions_give_the_same_day_as_the_log(report, tmp_path):
    _, decisions = write_run(tmp_path / "logs", 30, raw=False)
    (tmp_path / "a.jsonl").write_text("".join(json.dumps(d) + "\n" for d in decisions) + '{"seq')
    table = export(fieldlog.read(tmp_path / "logs")[0], tmp_path)[0]
    expected = report(tmp_path / "logs")[0]
    for saved in (tmp_path / "a.jsonl", table):
        found = report(saved)[0]
        assert found["verdict"] == expected["verdict"]
        by_name = sorted(expected["states"], key=lambda state: state["state"])
        assert found["states"] == list(map(pytest.approx, by_name))


@pytest.mark.parametrize(
    ("quality", "words"), [("flat", "never had a usable signal"), ("ok", "never sure enough")]
)
def test_a_day_without_a_state_says_so(report, tmp_path, quality, words):
    line = {"seq": 0, "t": 2.048, "state": None, "confidence": 0, "quality": quality}
    (tmp_path / "a.jsonl").write_text(json.dumps(line))
    assert words in report(tmp_path / "a.jsonl")[1]


def test_the_rule_of_thumb_is_marked_and_another_model_is_refused(cli, report, tmp_path):
    leading_band_model(["O1"]).save(tmp_path / "rule")
    line = {"seq": 0, "t": 2.048, "state": "drowsy", "confidence": 0.6, "quality": "ok"}
    (tmp_path / "a.jsonl").write_text(json.dumps(line))
    assert "is a rule of thumb" in report(tmp_path / "a.jsonl", "--model", tmp_path / "rule")[1]
    write_run(tmp_path / "logs", raw=False)
    done = cli(
        "report", tmp_path / "logs", "--model", tmp_path / "rule", "--out", tmp_path / "b.html"
    )
    assert (done.status, "another model" in done.err) == (1, True)


@pytest.mark.parametrize(
    "content", [None, b"", b"EEGL\x01", b"a,b\n1,2\n", b'{"a": 1}\n', bytes(range(256))]
)
def test_what_is_no_log_is_refused_and_writes_nothing(cli, tmp_path, content):
    if content is not None:
        (tmp_path / "log").write_bytes(content)
    done = cli("report", tmp_path / "log", "--out", tmp_path / "a.html")
    assert (done.status, done.err.startswith("Error: ")) == (1, True)
    assert not (tmp_path / "a.html").exists()


@given(
    st.lists(st.tuples(st.integers(1, 40), st.sampled_from(["a", "b", None, "flat"])), min_size=1)
)
def test_the_timeline_and_the_totals_account_for_every_decision(steps):
    seq, decisions = 0, []
    for step, what in steps:
        seq += step
        state, quality = (None, what) if what == "flat" else (what, "ok")
        decisions.append(Decision(seq, 2.0 + seq, state, state, 0.5, quality))
    stretch, span = Stretch(decisions, 1.0), seq - decisions[0].seq + 1
    day = summarise([stretch])
    assert (day.seconds, day.missing_s) == (len(steps), span - len(steps))
    blocks = timeline(stretch, ["a", "b"]).blocks
    for shade, what in enumerate(["a", "b", None, "flat"]):
        area = sum(block.width * block.height for block in blocks if block.shade == shade)
        assert area * span == pytest.approx(sum(found == what for _, found in steps))


def test_durations_read_naturally():
    assert list(map(duration, (0, 59.6, 75, 3599, 4000, 90_000))) == [
        "0 s", "1 min", "1 min 15 s", "1 h", "1 h 7 min", "25 h",
    ]  # fmt: skip


EVENING = datetime(2026, 3, 14, 23, 50, tzinfo=UTC)


@pytest.fixture(scope="module")
def two_models(tmp_path_factory):
    """Runs 1 and 3 of a trained model, and between them run 2 of the rule of thumb."""
    folder = tmp_path_factory.mktemp("two")
    leading_band_model(["Fp1", "Fp2"]).save(folder / "rule")
    rule = Model.load(folder / "rule").device
    with FieldDay(folder / "logs", EVENING) as day:
        day.decide(40)
    with FieldDay(folder / "logs", EVENING, model=rule) as day:
        day.log.event(rule.settings["caveat"])
        day.decide(50, lambda seq: verdict(seq, "drowsy", "drowsy", 600))
    with FieldDay(folder / "logs", EVENING) as day:
        day.decide(100, lambda seq: verdict(seq, "calm", "calm", 900, without_mask=2))
        day.log.mark("<b>tired")
        day.decide(10, lambda seq: verdict(seq, None, None, 0, "flat"))
        day.decide(890)
        day.tell_time()
    return folder


def test_runs_are_kept_apart_by_model(report, two_models):
    found, page = report(two_models / "logs")
    assert (found["decisions"], found["runs"], found["caveat"]) == (1040, 2, None)
    assert [(other["decisions"], other["runs"]) for other in found["other_models"]] == [(50, 1)]
    assert "rule of thumb" not in page and "Runs with other models" in page
    for options in (["--model", two_models / "rule"], ["--run", "2"]):
        found, page = report(two_models / "logs", *options)
        assert (found["decisions"], "is a rule of thumb" in page) == (50, True)


def test_the_page_has_times_of_day_marks_and_electrodes_left_out(report, two_models):
    found, page = report(two_models / "logs", "--run", "3")
    assert found["without_s"] == {"Fp2": pytest.approx(102.4)}
    assert found["marks"][0]["time"].startswith("2026-03-14T23:51:43")
    for words in (
        "Mar 14, 23:51:43",
        "&lt;b&gt;tired",
        ">23:55<",
        ">Mar 15<",
        "Fp2</bdi> for 1 min",
    ):
        assert words in page


def test_a_date_takes_its_part_of_a_run(report, two_models):
    days = [report(two_models / "logs", "--date", day)[0] for day in ("2026-03-14", "2026-03-15")]
    assert [(day["decisions"], len(day["marks"])) for day in days] == [(584, 1), (416, 0)]
    assert report(two_models / "logs", "--date", "2026-03-01..2026-04-01")[0]["decisions"] == 1000


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            ["--run", "1,7"],
            "no run '7'. Give --run some of these, with commas between them: 1, 2, 3",
        ),
        (["--run", ""], "no run ''"),
        (["--date", "14/3"], "is not a date"),
        (["--date", "2026-03-20"], "from 2026-03-14 to 2026-03-15"),
        (["--run", "1..2", "--date", "2026-03-14"], "clock was never set"),
    ],
)
def test_a_choice_that_finds_nothing_says_what_there_is(cli, two_models, tmp_path, options, words):
    done = cli("report", two_models / "logs", "--out", tmp_path / "a.html", *options)
    assert (done.status, words in " ".join(done.err.split())) == (1, True)


def test_a_pulled_table_keeps_the_times_and_the_electrodes(report, two_models, tmp_path):
    table = export(fieldlog.read(two_models / "logs")[2], tmp_path)[0]
    found, expected = report(table)[0], report(two_models / "logs", "--run", "3")[0]
    assert found["period"] == expected["period"]
    assert found["without_s"] == pytest.approx(expected["without_s"])


def test_summaries_give_the_same_totals(report, tmp_path):
    for name, summary_s in (("all", None), ("summaries", 10)):
        write_run(tmp_path / name, 200, raw=False, summary_s=summary_s)
    (found, page), (expected, _) = report(tmp_path / "summaries"), report(tmp_path / "all")
    for key in ("verdict", "unsure_s", "faults_s", "decisions"):
        assert found[key] == expected[key]
    assert "episodes are approximate" in page


def test_a_phone_s_table_with_a_mark_made_out_of_reach_and_a_new_model(report, tmp_path):
    (tmp_path / "phone.csv").write_text(
        "time,seq,t,state,best,confidence,quality,mark,notice,format_version,without,model\n"
        "2026-03-14T09:00:00.000+01:00,0,2.048,old,old,0.9,ok,,,1,,11\n"
        "2026-03-14T09:09:59.000+01:00,,,,,,,,This is a rule of thumb.,1,,\n"
        "2026-03-14T09:10:00.000+01:00,0,2.048,calm,calm,0.9,ok,,,1,,\n"
        "2026-03-14T09:10:01.024+01:00,1,3.072,calm,calm,0.9,ok,,,1,O1+O2,12\n"
        "2026-03-14T09:15:00.000+01:00,,,,,,,happy,,1,,\n"
        "2026-03-14T09:20:01.024+01:00,587,603.136,,,0,noise,,,1,,12\n"
    )
    found, page = report(tmp_path / "phone.csv")
    assert (found["model"], found["other_models"][0]["model"]) == (12, 11)
    assert (found["without_s"], found["faults_s"]) == ({"O1": 1.024, "O2": 1.024}, {"noise": 1.024})
    assert (bool(found["caveat"]), found["other_models"][0]["caveat"]) == (True, None)
    assert found["marks"][0]["label"] == "happy"
    assert "09:14:59" in page or "09:15:00" in page
