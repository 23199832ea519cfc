"""Field logs with made-up contents, written by the device's own writer."""

import json
from types import SimpleNamespace

import numpy as np

from eegmote_device.decision import Decision
from eegmote_device.kernels.scoring import CERTAIN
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
