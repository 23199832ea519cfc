"""Running feature stages on the host or on MicroPython.

Windows have the shape (windows, samples), or (windows, channels, samples).
"""

import json
import tempfile
from pathlib import Path

import numpy as np

from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import assemble, buffer
from eegmote.model.binary import encode
from eegmote_device.samples import SAMPLE_MAX, SAMPLE_UV

_SCRIPT = """
import micropython
from eegmote_device.model import load
from eegmote_device.viper import words

def main(size, channels, locked):
    model = load("model.bin")
    window = words(size * channels)
    rows = [window[at : at + size] for at in range(0, len(window), size)]
    outs = [words(part["size"]) for part in model.settings["features"]]
    stages = [model.build(p, rows, out) for p, out in zip(model.settings["features"], outs)]
    while feed.readinto(window):
        for stage in stages:
            if locked:
                micropython.heap_lock()
            try:
                stage.run()
            finally:
                if locked:
                    micropython.heap_unlock()
        print([value for out in outs for value in out])
"""


def as_uv(samples):
    return np.asarray(samples) * SAMPLE_UV


def extreme_windows(size):
    """Silence, the rails, full-scale waves and spikes, and last of all two like EEG."""
    t, random = np.arange(size), np.random.default_rng(0)
    shapes = [np.zeros(size), np.ones(size), -np.ones(size), t == 100, 1 - 2.0 * (t == size - 1)]
    shapes += [np.sign(np.cos(2 * np.pi * t / period)) for period in (2, 6, 12.5, 24, 128)]
    shapes += [random.choice([-1, 1], size), (t == 7) / SAMPLE_MAX]
    shapes += list(random.normal(0, 0.007, (2, size)))
    return np.rint(np.array(shapes) * SAMPLE_MAX).astype(np.int32)


def _model(parts):
    return assemble(Conditioning().settings(["x"]), parts)


def on_host(parts, windows):
    model, window = _model(parts), np.zeros(windows.shape[1:], np.int32)
    outs = [np.zeros(part.settings["size"], np.int32) for part in parts]
    stages = [
        model.build(part, list(map(buffer, np.atleast_2d(window))), buffer(out))
        for part, out in zip(model.settings["features"], outs, strict=True)
    ]
    rows = []
    for window[:] in windows:
        for stage in stages:
            stage.run()
        rows.append(np.concatenate(outs))
    return np.array(rows)


def on_runtime(runtime, parts, windows, locked=False, before="", after=""):
    """What the script prints, as JSON. With `locked`, a stage that allocates fails."""
    model = _model(parts)
    channels, size = np.atleast_2d(windows[0]).shape
    script = f"{before}\n{_SCRIPT}\nmain({size}, {channels}, {locked})\n{after}"
    with tempfile.TemporaryDirectory() as scratch:
        feed = Path(scratch, "windows")
        feed.write_bytes(windows.astype("<i4").tobytes())
        lines = runtime.run(script, {"model.bin": encode(model)}, model.modules(), feed)
    return [json.loads(line) for line in lines]
