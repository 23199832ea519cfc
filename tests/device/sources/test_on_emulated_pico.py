"""The drivers on stock firmware, while it writes flash, collects garbage and runs viper code."""

import base64

import numpy as np
import pytest

from eegmote_device.samples import COUNT_MAX, COUNT_UV, LEAD_OFF, LOST
from eegmote_firmware.runtimes import Pico
from support.streams import ramp

SCRIPT = """
import binascii, gc, micropython, time
import eegmote_device.sources.{kind}
from eegmote_device.sources.catalog import open_source
from eegmote_device.viper import words

@micropython.viper
def kernel(turns: int):
    for _ in range(turns):
        pass

class model:
    channels, rate_hz = list("abcdefgh"[:{width}]), {rate_hz}

def write_flash():
    with open("log", "ab") as file:
        file.write(bytes(5000))

{before}
source = open_source({settings!r}, model)
got, block, frames = words(({frames} + 32) * {width}), words(32 * {width}), 0
source.start()
time.sleep_ms(300)
source.stop()
source.start()
while frames < {frames}:
    micropython.heap_lock()
    count = source.read(block)
    micropython.heap_unlock()
    got[frames * {width} : (frames + count) * {width}] = block[: count * {width}]
    if (frames + count) // 300 > frames // 300:
        {disturbance}
    frames += count
    if count < 32:
        time.sleep_ms(20)
source.stop()
print(source.lost)
got = got[: frames * {width}]
for first in range(0, len(got), 300):
    print(binascii.b2a_base64(got[first : first + 300]).decode(), end="")
"""
COMPUTE = "kernel(1_000_000); gc.collect()"
FLASH = "write_flash(); " + COMPUTE
COUNTS = ramp(4000)


@pytest.fixture
def sample(pico_firmware):
    def run(settings, wire, disturbance, width=8, rate_hz=250, frames=1000, before=""):
        boards = []
        script = SCRIPT.format(kind=settings["kind"], **locals())
        board = Pico(pico_firmware, lambda pico: (wire(pico), boards.append(pico)))
        lost, *lines = board.run(script)
        got = np.frombuffer(base64.b64decode("".join(lines)), "<i4").reshape(-1, width)
        assert int(lost) == (got[:, 0] == LOST).sum()
        assert not boards[0].status().get("ads1299", {}).get("violations")
        return got

    return run


def ads1299(counts=COUNTS, clock_hz=2.048e6 * 1.004):
    return lambda pico: pico.attach_ads1299(counts, clock_hz)


@pytest.mark.parametrize("reader", ["dma", "irq"])
def test_ads1299_loses_nothing(sample, reader):
    disturbance = FLASH if reader == "dma" else COMPUTE
    counts = COUNTS.copy()
    counts[500:510, 2] = LEAD_OFF
    got = sample({"kind": "ads1299", "reader": reader}, ads1299(counts), disturbance)
    assert np.array_equal(got, counts[: len(got)])


@pytest.mark.parametrize("reader", ["dma", "irq"])
def test_what_the_ads1299_reader_misses_is_marked_in_place(sample, reader):
    disturbance = FLASH if reader == "irq" else "frames < 300 and time.sleep(3)"
    got = sample({"kind": "ads1299", "reader": reader}, ads1299(), disturbance, frames=1400)
    lost = got[:, 0] == LOST
    assert 0 < lost.sum() < 800
    assert np.array_equal(got[~lost], COUNTS[: len(got)][~lost])


def test_the_interrupt_reader_steps_in_when_dma_is_taken(sample):
    before = "import rp2; taken = [rp2.DMA() for _ in range(11)]"
    got = sample({"kind": "ads1299"}, ads1299(), "pass", frames=200, before=before)
    assert np.array_equal(got, COUNTS[: len(got)])


def test_a_faster_ads1299_is_decimated(sample):
    settings = {"kind": "ads1299", "rate_hz": 500, "reference": "srb2", "inputs": [8, 2]}
    got = sample(settings, ads1299(), FLASH, width=2)
    assert np.abs(got - COUNTS[::2, [7, 1]][: len(got)])[8:].max() <= 1


@pytest.mark.parametrize("reader", ["dma", "irq"])
def test_adc_scales_to_the_electrodes(sample, reader):
    disturbance = FLASH if reader == "dma" else "pass"
    t = np.arange(8000) / 1000
    volts = np.stack([1.5 + np.sin(2 * np.pi * 5 * t), 1.0 + 0 * t, 3.3 + 0 * t], axis=1)
    codes = np.minimum(np.rint(volts / 3.3 * 4095), 4095).astype(int)
    settings = {"kind": "adc", "pins": [27, 26, 28], "gain": 5000, "offset_v": 1.5}
    got = sample(
        settings | {"reader": reader}, lambda pico: pico.attach_adc(codes, 1000), disturbance, 3
    )
    assert np.allclose(got[:, 0] * COUNT_UV, -100, atol=0.2)
    assert (got[:, 2] == COUNT_MAX).all()
    phase = 2 * np.pi * 5 * np.arange(len(got)) / 250
    waves = np.stack([np.sin(phase), np.cos(phase)], axis=1)
    weights = np.linalg.lstsq(waves, got[:, 1] * COUNT_UV)[0]
    assert np.hypot(*weights) == pytest.approx(200, rel=0.01)
    assert np.abs(waves @ weights - got[:, 1] * COUNT_UV).max() < 7


def test_a_lapped_adc_reader_loses_frames_but_not_time(sample):
    codes = 100 + np.arange(3800)[:, None]
    got = sample(
        {"kind": "adc", "gain": 1000},
        lambda pico: pico.attach_adc(codes, 250),
        "frames < 300 and time.sleep(5)",
        width=1,
        frames=1800,
    )[:, 0]
    kept = np.flatnonzero(got != LOST)
    assert 990 <= len(got) - len(kept) <= 1030
    code = (got[kept] * COUNT_UV * 1000 / 1e6 + 1.65) / 3.3 * 4095
    # The ramp plays in a loop from whenever the board started, and one frame may straddle its end.
    slip = (code - kept - np.median((code - kept)[:5]) + 1900) % 3800 - 1900
    straddles = np.abs(slip) > 900
    assert straddles.sum() <= 1
    assert np.ptp(slip[~straddles]) < 1


BROWN_OUT = """
import time
import eegmote_device.sources.ads1299
from eegmote_device.sources.catalog import open_source
from eegmote_device.viper import words

source, block, frames = open_source({"kind": "ads1299"}), words(8 * 100), 0
source.start()
began_ms = source._heard_ms
for wait_for_notice in (True, False):
    print("switch")
    while bool(source.notice) != wait_for_notice:
        frames += source.read(block)
        time.sleep_ms(20)
for _ in range(100):
    time.sleep_ms(20)
    frames += source.read(block)
print(frames - time.ticks_diff(time.ticks_ms(), began_ms) // 4, block[0])
"""


def test_an_ads1299_that_loses_power_comes_back_on_time(pico_firmware):
    boards = []
    board = Pico(pico_firmware, lambda pico: (pico.attach_ads1299(COUNTS), boards.append(pico)))
    lines = board.stream(BROWN_OUT)
    for on in (False, True):
        assert next(lines) == "switch"
        boards[0].ads1299_power(on)
    ((frames_ahead, count),) = (map(int, line.split()) for line in lines)
    assert abs(frames_ahead) < 5
    assert count in COUNTS[:, 0]
