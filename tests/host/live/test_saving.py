"""`monitor --csv` and `--lsl`."""

import csv
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from eegmote.live.saving import CsvView
from eegmote.reports.day_logs import read_stretches
from eegmote.wearable.link.events import Decision, Mark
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
    assert [run.events for run in read_stretches(Path("day.csv"))] == [
        [(2.0, "Marked: @door, <b>")],
        [],
    ]
    cli("report", "day.csv")
    page = Path("day-report.html").read_text("utf-8")
    assert "09:00 UTC+05:30" in page and "Marked: @door, &lt;b&gt;" in page


# liblsl reads its settings once, so this runs in a process that has had no others.
LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0
[lab]
KnownPeers = {127.0.0.1}
SessionID = eegmote-test-%d
"""
RECEIVE = """
import json, numpy as np, pylsl
from eegmote.wearable.link.events import Decision, Mark, Reply, Samples
from eegmote.live.lsl import LslView

identity = {"channels": ["O1", "O2"], "classes": [], "rate_hz": 250, "hop": 256}
samples = Samples(0, np.array([[4474, -1 << 23]], np.int32))
with LslView("test") as view:
    view.show(Reply("identify", None, identity))
    view.show(samples)
    got = {}
    decision = Decision(4, 6.1, None, "gêné", 0.4, "ok")
    for name, event in {"states": decision, "marks": Mark("door"), "eeg": samples}.items():
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"eegmote-{name}", timeout=60)[0])
        inlet.open_stream(60)
        sample = None
        while sample is None:
            view.show(event)
            sample = inlet.pull_sample(1)[0]
        got[name] = dict(zip(inlet.info(60).get_channel_labels(), sample))
    print(json.dumps(got))
"""


def test_a_real_lsl_inlet_receives_states_marks_and_signal(tmp_path):
    pytest.importorskip("pylsl")
    (tmp_path / "lsl_api.cfg").write_text(LOOPBACK_ONLY % os.getpid())
    env = os.environ | {"LSLAPICFG": str(tmp_path / "lsl_api.cfg")}
    done = subprocess.run(
        [sys.executable, "-c", RECEIVE], env=env, capture_output=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    got = json.loads(done.stdout)
    assert list(got["states"].values()) == ["", "gêné", "0.4", "ok", "4", "6.1"]
    assert got["marks"] == {"mark": "door"}
    assert got["eeg"] == pytest.approx({"O1": 100, "O2": float("nan")}, abs=0.01, nan_ok=True)


def test_without_pylsl_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    assert "pip install pylsl" in cli("monitor", "--port", "unused", "--lsl").err


def test_a_saved_day_of_the_simulated_wearer_says_so(cli):
    source = ("--model", "simulated", "--source", "simulated,speed=0")
    assert cli("monitor", *source, "--count", 3, "--csv", "day.csv").status == 0
    assert cli("report", "day.csv").status == 0
    assert "The signal is simulated." in Path("day-report.html").read_text("utf-8")
