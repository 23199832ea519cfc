"""Cuts the power of the whole device, on real MicroPython, while it logs to a real file system."""

import base64
import json
from collections import Counter
from pathlib import Path

import numpy as np

from eegmote.wearable import fieldlog
from eegmote_device import model as model_file
from eegmote_device import settings as settings_file
from eegmote_device.sources.replay import write_counts
from eegmote_firmware.runtimes import UnixPort
from support.devices import decisions_of, simulated_counts

DISK = {"tearing_disk.py": Path(__file__).with_name("tearing_disk.py")}

SCRIPT = """
import json, random
import tearing_disk as td
from eegmote_device import app
from eegmote_device.log import writer as log
import eegmote_device.sources.replay

class Watched(log.Log):
    def samples(self, counts, start, stop):
        if disk.dead:  # closing a file on the way out can turn the cut into an OSError
            raise td.PowerCut
        seen["run"] = self._header["id"]
        seen["fed"] += stop - start
        seen["notice"] = self.notice
        super().samples(counts, start, stop)
    def decision(self, decision):
        seen["decided"] += 1
        super().decision(decision)
log.Log = Watched

random.seed({seed})
image = td.blank({system!r}, {kilobytes})
td.mount({system!r}, image)
for name in ("model.bin", "settings.json"):
    with open(name, "rb") as given, open("/disk/" + name, "wb") as copy:
        copy.write(given.read())
source = {{"kind": "replay", "path": __import__("os").getcwd() + "/signal.counts", "speed": 0}}
for boot in range({boots}):
    seen = dict(run=None, fed=0, decided=0, notice=None)
    cutting = boot < {cuts}
    disk = td.mount({system!r}, image, random.randint(0, {most_writes}) if cutting else -1)
    try:
        app.main("/disk", changes={{"source": source}})
    except td.PowerCut:
        pass
    report = [seen["run"], disk.dead, seen["fed"], seen["decided"], seen["notice"]]
    print("boot", json.dumps(report))
td.mount({system!r}, image)
td.dump("/disk/logs")
"""


def run_device(folder, model_folder, system, log, cuts, seed=0, kilobytes=2048, boots=None):
    """Boot `cuts` times into a power cut, then once undisturbed. Returns the signal, and for
    each boot its run's id, whether it was cut, the frames fed, the decisions made and any notice.
    The log files land in `folder`."""
    model = model_file.load(model_folder / "model.bin")
    raw = log.get("raw")
    counts = simulated_counts(model_folder, 6 if raw else 25)  # enough to fill a batch
    folder.mkdir(parents=True)
    write_counts(folder / "signal.counts", [counts], model.rate_hz, counts.shape[1])
    settings = {
        "source": {},
        "links": [{"kind": "stdout"}],
        "log": {"folder": "/disk/logs", "raw_percent": 80, **log},
    }
    files = {
        "model.bin": model_folder / "model.bin",
        "signal.counts": folder / "signal.counts",
        "settings.json": json.dumps(settings).encode(),
        **DISK,
    }
    script = SCRIPT.format(
        seed=seed,
        system=system,
        kilobytes=kilobytes,
        cuts=cuts,
        boots=boots or cuts + 1,
        most_writes=100 if raw or system == "fat" else 95,
    )
    modules = [*settings_file.modules(settings, "pico"), *model.modules()]
    reports = []
    for line in UnixPort(16 << 20).run(script, files, modules):
        kind, _, rest = line.partition(" ")
        if kind == "boot":
            reports.append(json.loads(rest))
        elif kind == "file":
            name, _, encoded = rest.partition(" ")
            with (folder / name).open("ab") as file:
                file.write(base64.b64decode(encoded))
    return counts, reports


def worst_loss_s(folder, model_folder, system, log, cuts, seed):
    """Check every run against what the device had been fed, and return the longest loss.

    A decision that was lost costs the hop that it ends, too.
    """
    counts, reports = run_device(folder, model_folder, system, log, cuts, seed)
    expected = decisions_of(model_folder, counts)
    runs = {run.header["id"]: run for run in fieldlog.read(folder)}
    assert [cut for _, cut, *_ in reports] == [True] * cuts + [False]
    worst = 0.0
    for name, cut, fed, decided, notice in reports:
        assert notice is None, notice
        if name is None:  # cut while the log was being opened
            assert cut
            continue
        run = runs[name]
        rate_hz = run.header["rate_hz"]
        kept = run.decision_count
        if "summary_s" in log:
            states = Counter(each.state for each in run.each_decision())
            assert states == Counter(each["state"] for each in expected[:kept])
        else:
            assert [each._asdict() for each in run.decisions] == expected[:kept]
        assert np.array_equal(run.counts(), counts[: len(run.frames)])
        if kept < decided:
            worst = max(worst, (fed + run.header["hop"]) / rate_hz - expected[kept]["t"])
        if log.get("raw"):
            worst = max(worst, (fed - len(run.frames)) / rate_hz)
        if not cut:
            assert (run.ending, kept) == ("stopped", len(expected))
    return worst
