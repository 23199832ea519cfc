"""The log's cost in flash, erases and memory, under real MicroPython and littlefs."""

from types import SimpleNamespace

import pytest

from eegmote.wearable.fieldlog import capacity
from eegmote_firmware.runtimes import Pico
from support.flash_log import fill
from support.logs import MODEL

EIGHT = SimpleNamespace(**vars(MODEL) | {"channels": list("abcdefgh")})
VERDICTS = [("calm", "calm", 700 + n, "ok", 0) for n in range(3)] + [(None, "calm", 510, "ok", 0)]

pytestmark = pytest.mark.usefixtures("unix_port")


def test_the_flash_holds_what_is_estimated_with_a_tenth_of_an_erase_a_second():
    found = fill(MODEL, VERDICTS, {}, 10**6, kilobytes=112)
    estimate = capacity.estimate(MODEL, {}, found.free)
    assert 0.95 < found.seconds / estimate.seconds < 1.3
    assert found.erases / found.seconds < 0.1
    assert capacity.estimate(MODEL, {}, 400_000).seconds > 2 * 86400


def test_raw_samples_take_their_share_and_decisions_the_rest():
    """littlefs counts a file that is being written twice, which must not look like a full disk."""
    settings = {"raw": True, "raw_percent": 99}
    found = fill(EIGHT, VERDICTS, settings, 10**6, kilobytes=1408)
    (share, (raw_s, _)), (full, (_, left)) = sorted(found.notices.items(), key=lambda n: n[1][0])
    assert "their share" in share and "disk is full" in full
    assert 1.024 * raw_s == pytest.approx(
        capacity.estimate(EIGHT, settings, found.free).raw_seconds, rel=0.03
    )
    assert found.decisions > raw_s + 3000
    assert 24 << 10 <= left <= 44 << 10


@pytest.mark.parametrize(
    ("settings", "free", "words"),
    [
        ({}, 560_000, "about 3.3 days of decisions, or 11 days with --log-summary 10."),
        ({"summary_s": 10}, 560_000, "days of summaries, one every 10 s."),
        ({"raw": True}, 560_000, "raw samples for the first 40 seconds"),
        ({}, 40_000, "no room"),
        (
            {"raw": True, "sd": dict.fromkeys(("spi", "sck", "mosi", "miso", "cs"), 1)},
            0,
            "45 hours",
        ),
    ],
)
def test_how_long_the_log_lasts_is_said_in_words(settings, free, words):
    assert words in capacity.describe(EIGHT, settings, free)


MEMORY = """
import micropython
from eegmote_device.log.writer import open_log
from eegmote_device.viper import words

class model:
    rate_hz, window, hop, channels, classes, checksum = 250, 512, 256, ["a", "b"], ["x", "y"], 0
class d:
    seq, state, best, permille, quality, without_mask = 0, "x", "y", 700, "ok", 0
counts = words(512)

def run(log, first, stop):
    for seq in range(first, stop):
        d.seq = seq
        d.without_mask = d.seq >> 2 & 1
        log.samples(counts, 0, 256)
        log.decision(d)
        log.poll()

for settings in ({}, {"summary_s": 5}, {"raw": True}):
    log = open_log(settings, model)
    micropython.heap_lock()
    run(log, 0, 50)
    micropython.heap_unlock()
    print(log.notice)
micropython.heap_lock()
log.event("lost")
log.set_time(1_000_000, 0)
kept = log.mark("lost", 5)
size = log._part.size
run(log, 50, 52)
micropython.heap_unlock()
print(kept, log._part.size > size, log.notice)
"""


@pytest.mark.parametrize("where", ["unix_port", "pico_firmware"])
def test_logging_allocates_nothing_and_lack_of_memory_costs_a_message(request, where):
    runtime = request.getfixturevalue(where)
    *notices, short = (Pico(runtime) if where == "pico_firmware" else runtime).run(MEMORY)
    assert notices == ["None"] * 3
    assert short.startswith("0 True The log ran out of memory")
