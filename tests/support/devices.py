"""The device's own code in a process, on MicroPython or CPython, fed by a replay."""

import json
import os
import shutil
import subprocess
import sys
import time
import tty

import numpy as np

from eegmote.datasets.simulation import EMOTIONS, Wearer
from eegmote_device import model as model_file
from eegmote_device import settings as settings_file
from eegmote_device.pipeline import Pipeline
from eegmote_device.sources.replay import write_counts
from eegmote_firmware import mpy
from eegmote_firmware.runtimes import UnixPort
from eegmote_firmware.runtimes.base import write_files

PATIENCE_S = 90
START = "from eegmote_device import app; app.main('.')"


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result


def simulated_counts(model_folder, seconds_each=8):
    model = model_file.load(model_folder / "model.bin")
    wearer = Wearer(channels=tuple(model.channels), rate_hz=model.rate_hz)
    return np.concatenate([wearer.counts(state, seconds_each) for state in EMOTIONS])


def decisions_of(model_folder, counts):
    """What the pipeline alone makes of `counts`."""
    pipeline = Pipeline(model_file.load(model_folder / "model.bin"))
    flat = memoryview(np.ascontiguousarray(counts).reshape(-1))
    decisions, start = [], 0
    while start < len(counts):
        start = pipeline.feed(flat, start, len(counts))
        if pipeline.ready:
            decisions.append(json.loads(pipeline.decide().to_json()))
    return decisions


def bundle(folder, model_folder, counts, links, speed=0, loop=False, **more):
    """Lay out a folder for `app.main`, and return the modules that it needs besides."""
    folder.mkdir(exist_ok=True)
    for name in ("model.bin", "model.onnx"):
        shutil.copy(model_folder / name, folder)
    model = model_file.load(folder / "model.bin")
    write_counts(folder / "signal.counts", [counts], model.rate_hz, counts.shape[1])
    source = {"kind": "replay", "path": "signal.counts", "speed": speed, "loop": loop}
    settings = {"source": source, "links": links, **more}
    (folder / "settings.json").write_text(json.dumps(settings))
    needed = settings_file.modules(settings, "pico_w")
    return [*needed, *model.modules(), "eegmote_device.sources.replay"]


def command(runtime, folder, modules, script=START, heap_bytes=1 << 18, build=mpy.build):
    """The command line that runs `script` in `folder`."""
    if runtime == "cpython":
        return [sys.executable, "-c", script]
    port = UnixPort(heap_bytes)
    write_files(folder, build(modules, port.target))
    return [*port.command, "-c", script]


class Process(subprocess.Popen):
    """Killed at the end of its `with` block, if it is still running."""

    def __exit__(self, *reason):
        self.kill()
        super().__exit__(*reason)

    def has_ended(self):
        return self.poll() is not None


class Cable:
    """A pseudo-terminal. The host opens `port`, and the device has the descriptor `far_end`."""

    def __init__(self):
        self.far_end, self._near_end = os.openpty()
        tty.setraw(self._near_end)
        self.port = os.ttyname(self._near_end)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()
        os.close(self._near_end)

    def unplug(self):
        if self.far_end is not None:
            os.close(self.far_end)
            self.far_end = None
