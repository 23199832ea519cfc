"""`monitor --csv` and `--edf`."""

import csv
import json
import os
import threading
from datetime import datetime
from pathlib import Path

import numpy as np
import pyedflib
import pytest

from eegmote import recordings
from eegmote.live.saving import COLUMNS, CsvView
from eegmote.live.signal_file import EdfView
from eegmote.reports.day_logs import read_stretches
from eegmote.wearable.link.events import Decision, Mark, Reply, Restarted, Samples
from eegmote_device.samples import COUNT_UV
from support import devices

RULE = "This model is a rule of thumb."


def decision(seq, state="=1+1"):
    return Decision(seq, 2.0 + seq, state, state, 0.75, "ok")


def monitor(cli, *options):
    messages = [{"type": "reply", "to": "identify", "caveat": RULE}]
    messages += [decision(seq).as_dict() for seq in range(3)]
    with devices.Cable() as cable:

        def talk():
            os.read(cable.far_end, 1000)
            os.write(cable.far_end, "".join(json.dumps(m) + "\n" for m in messages).encode())

        threading.Thread(target=talk, daemon=True).start()
        return cli("monitor", "--port", cable.port, "--count", 3, *options)


def test_a_second_run_adds_to_the_file_and_report_reads_both(cli):
    assert "Saved to day.csv" in monitor(cli, "--csv", "day.csv").err
    with open("day.csv", "a") as file:
        file.write("2026-01-01T00:00:00+00:00,3,5")  # as a power cut leaves it
    first = Path("day.csv").read_bytes()
    assert "Adding to day.csv" in monitor(cli, "--csv", "day.csv").err
    assert Path("day.csv").read_bytes().startswith(first)
    with open("day.csv") as file:
        assert {row["state"] for row in csv.DictReader(file)} == {"'=1+1", "", None}
    day = json.loads(cli("report", "day.csv", "--json").out)
    assert (day["runs"], day["decisions"], day["caveat"]) == (2, 6, RULE)
    assert day["states"][0]["state"] == "=1+1"


def test_another_file_is_never_written_to(cli):
    Path("trials.csv").write_text("file,label\n")
    done = cli("monitor", "--port", "unused", "--csv", "trials.csv")
    assert done.status == 1 and "left as it is" in done.err
    assert Path("trials.csv").read_text() == "file,label\n"


def test_marks_reach_the_report_at_the_time_of_day_where_they_were_made(cli):
    with CsvView(Path("day.csv")) as view:
        for event in (decision(0), Mark("@door, <b>", 2.0), decision(1)):
            view.show(event)
    header, *rows = Path("day.csv").read_text().splitlines()
    times = ("01T09:00:02", "01T09:00:02", "01T09:00:03", "02T09:00:00")
    rows.append(rows[-1].replace(",1,3.0,", ",90,92.0,"))  # next day, with higher numbers
    rows = [f"2026-03-{t}+05:30,{r.partition(',')[2]}" for t, r in zip(times, rows, strict=True)]
    Path("day.csv").write_text("\n".join([header, *rows]))
    runs = read_stretches(Path("day.csv"))
    assert [[mark[:2] for mark in run.marks] for run in runs] == [[(2.0, "@door, <b>")], []]
    cli("report", "day.csv")
    page = Path("day-report.html").read_text("utf-8")
    assert "2026-03-01 09:00" in page and "UTC+05:30" in page and "@door, &lt;b&gt;" in page


def test_left_out_electrodes_and_the_model_are_saved_and_an_older_file_keeps_its_columns():
    Path("old.csv").write_text(",".join(COLUMNS[:10]) + "\n")
    without = Decision(1, 3.0, "calm", "calm", 0.6, "ok", {"without": ["Fp1", "O2"]})
    saved = {}
    for name in ("new.csv", "old.csv"):
        with CsvView(Path(name)) as view:
            for event in (Reply("identify", None, {"model": "000000ff"}), without, without):
                view.show(event)
        with open(name) as file:
            saved[name] = list(csv.DictReader(file))
    assert [(row["without"], row["model"]) for row in saved["new.csv"]] == [("Fp1+O2", "255")] * 2
    assert [row["notice"] for row in saved["old.csv"]] == ["", "Decided without Fp1, O2.", ""]
    assert all(tuple(row) == COLUMNS[:10] for row in saved["old.csv"])


def test_the_raw_signal_is_saved_with_its_gaps_marks_and_restarts():
    counts = np.random.default_rng(0).integers(-9000, 9000, (1000, 2), dtype=np.int32)
    identity = {"channels": ["O1", "O2"], "classes": [], "rate_hz": 250, "hop": 256}
    with EdfView(Path("day.edf")) as view:
        view.show(Reply("identify", None, identity))
        view.show(Samples(5000, counts[:300]))
        view.show(Mark("door", 21.0, from_device=True))
        view.show(Samples(5400, counts[400:]))
        view.show(Restarted())
        view.show(Samples(0, counts[:250]))
    assert view.paths == [Path("day.edf"), Path("day-2.edf")]
    with pyedflib.EdfReader("day.edf") as file:
        assert abs((file.getStartdatetime() - datetime.now()).total_seconds()) < 600
        kept = np.r_[:300, 400:1000]
        np.testing.assert_allclose(file.readSignal(1)[kept], counts[kept, 1] * COUNT_UV, atol=0.03)
        notes = {
            text: (onset, span) for onset, span, text in zip(*file.readAnnotations(), strict=True)
        }
    assert notes["mark: door"][0] == 1.0 and notes["BAD_ACQ_SKIP"] == pytest.approx((1.2, 0.4))


def test_monitor_saves_an_edf_file_and_never_replaces_one(cli):
    options = ("--model", "simulated", "--source", "simulated,speed=0", "--edf", "day.edf")
    assert "Saved the raw signal to day.edf." in cli("monitor", *options, "--count", 6).err
    saved = recordings.read("day.edf")
    assert saved.duration_s >= 4 and "simulated" in saved.markers[0].label
    assert "left as it is" in cli("monitor", *options).err


def test_a_saved_day_of_the_simulated_wearer_says_so(cli):
    source = ("--model", "simulated", "--source", "simulated,speed=0")
    assert cli("monitor", *source, "--count", 3, "--csv", "day.csv").status == 0
    assert cli("report", "day.csv").status == 0
    assert "The signal is simulated." in Path("day-report.html").read_text("utf-8")
