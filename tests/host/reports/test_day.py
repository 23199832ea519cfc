import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.analysis.rule import leading_band_model
from eegmote.reports.day_logs import Stretch
from eegmote.reports.day_summary import duration, summarise
from eegmote.reports.timeline import timeline
from eegmote.wearable import fieldlog
from eegmote.wearable.fieldlog import Decision
from eegmote.wearable.fieldlog.export import export
from support.logs import write_run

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
