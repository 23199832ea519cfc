import pytest

from eegmote.model.recipes import RECIPES
from eegmote.wearable.benchmark import CHANNELS, Signal, sample_model
from eegmote_device.model import parse
from eegmote_device.samples import LEAD_OFF, LOST
from eegmote_firmware.runtimes import UnixPort

pytestmark = pytest.mark.skipif(not UnixPort.available(), reason="needs MicroPython's Unix port")

SCRIPT = """
import gc, micropython
from eegmote_device.model import load
from eegmote_device.pipeline import Pipeline
from eegmote_device.viper import words

def run(frames, decisions):
    model = load("model.bin")
    pipeline = Pipeline(model)
    counts = words(frames * len(model.channels))
    feed.readinto(counts)
    done = usable = 0
    for seq in range(1, decisions + 1):
        micropython.heap_lock()
        while not pipeline.ready:
            done = pipeline.feed(counts, done, min(done + 100, frames)) % frames
        micropython.heap_unlock()
        usable += '"ok"' in pipeline.decide().to_json()
        if seq % 1000 == 0:
            gc.collect()
            print(gc.mem_alloc(), usable)
"""


def test_feeding_allocates_nothing_and_the_heap_is_level_over_10000_decisions(tmp_path):
    counts = Signal().counts(CHANNELS[:2], 250, 40)
    binary = sample_model(RECIPES["full"], CHANNELS[:2], counts)
    counts[3000:3010], counts[6000:6300, 0] = LOST, LEAD_OFF
    counts.astype("<i4").tofile(tmp_path / "counts")
    script, modules = f"{SCRIPT}\nrun({len(counts)}, 10_000)", parse(binary).modules()
    lines = UnixPort(256_000).run(script, {"model.bin": binary}, modules, tmp_path / "counts")
    heaps, usable = zip(*(map(int, line.split()) for line in lines), strict=True)
    assert len(heaps) == 10 and 5000 < usable[-1] < 10_000
    assert max(heaps) - min(heaps) < 500  # a stale pointer may keep one decision's text
