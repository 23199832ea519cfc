"""Field logs with made-up contents, written by the device's own writer."""

import json
import os
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from eegmote_device import clock
from eegmote_device.decision import Decision
from eegmote_device.kernels.scoring import CERTAIN
from eegmote_device.log import disk
from eegmote_device.log.writer import Log
from eegmote_device.samples import COUNT_MAX, LEAD_OFF, LOST

MODEL = SimpleNamespace(
    rate_hz=250,
    window=512,
    hop=256,
    channels=["Fp1", "Fp2"],
    classes=["calm", "=tendu é"],
    checksum=7,
)


def decision(seq):
    seconds, frames = divmod(MODEL.window + seq * MODEL.hop, MODEL.rate_hz)
    if seq % 7 == 6:
        return Decision(seq, seconds, frames * 4, None, None, 0, "lead_off")
    best = MODEL.classes[seq // 3 % 2]
    state = None if seq % 7 == 0 else best
    return Decision(seq, seconds, frames * 4, state, best, CERTAIN // (1 + seq % 3), "ok")


def write_run(folder, seconds=12, raw=True, close=True, info=None, extremes=True, **settings):
    """Returns the counts and the decisions that were logged."""
    counts = np.random.default_rng(0).integers(-3000, 3000, (250 * seconds, 2), dtype=np.int32)
    counts[300:310] = LOST
    if extremes:
        counts[400:402] = [LEAD_OFF, COUNT_MAX]
    log = Log(folder, MODEL, raw, info, **settings)
    decisions = []
    for start in range(0, len(counts), 32):
        stop = min(start + 32, len(counts))
        log.samples(memoryview(counts.reshape(-1)), start, stop)
        if stop == 256:
            log.event("électrode")
        if stop == MODEL.window + len(decisions) * MODEL.hop:
            decisions.append(decision(len(decisions)))
            log.decision(decisions[-1])
        log.poll()
    if close:
        log.close()
    else:
        log._release(False)
    return counts, [json.loads(each.to_json()) for each in decisions]


def verdict(seq, state, best, permille, quality="ok", without_mask=0):
    """As much of a decision as the log reads."""
    return SimpleNamespace(**locals())


def play(log, frames, made):
    """Give `log` some frames of signal, and then a decision."""
    log.samples(memoryview(np.full(frames * 64, 100, np.int32)), 0, frames)
    log.decision(made)
    log.poll()


class FieldDay:
    """A log on a board with no calendar, whose first sample is taken at `start`.

    A second of its signal lasts 1 + `drift` seconds, and its ticks run fast by `crystal`.
    """

    def __init__(self, folder, start, drift=0.0, crystal=0.0, close=True, model=MODEL, **options):
        self._start, self._drift, self._crystal, self._close = start, drift, crystal, close
        self._open = lambda: Log(folder, model, **options)
        self.frames = self.seq = 0

    def __enter__(self):
        self._patch = pytest.MonkeyPatch()
        self._patch.setattr(clock, "ticks_ms", self._ticks_ms)
        self._patch.setattr(disk, "time", SimpleNamespace(gmtime=lambda: (2021,)))
        self._patch.setattr(os, "fsync", lambda _: None)
        self.log = self._open()
        return self

    def __exit__(self, *_):
        self.log.close() if self._close else self.log._release(False)
        self._patch.undo()

    def _ticks_ms(self):
        elapsed_ms = 4 * self.frames * (1 + self._drift) * (1 + self._crystal)
        return (round(elapsed_ms) - 600_000) % (1 << 30)

    def time_of(self, t):
        return self._start + timedelta(seconds=t * (1 + self._drift))

    def tell_time(self, wrong_s=0, utc_offset_s=0):
        unix_s = self.time_of(self.frames / 250).timestamp() + wrong_s
        self.log.set_time(*divmod(round(1000 * unix_s), 1000), utc_offset_s)

    def feed(self, counts):
        self.frames += len(counts)
        self.log.samples(memoryview(counts.reshape(-1)), 0, len(counts))

    def decide(self, count, made=decision):
        for _ in range(count):
            frames = max(MODEL.window + self.seq * MODEL.hop - self.frames, 0)
            self.frames += frames
            play(self.log, frames, made(self.seq))
            self.seq += 1
