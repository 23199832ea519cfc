"""The driver against a stand-in chip, on a microcontroller with a simulated clock and on a Pi."""

import importlib
import sys

import numpy as np
import pytest

from eegmote.support.errors import EegmoteError
from eegmote.wearable import sources
from eegmote_device import clock
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, LEAD_OFF, LOST
from eegmote_device.sources import defaults
from eegmote_device.sources.ads1299 import Ads1299
from eegmote_device.sources.probe import listen, probe
from eegmote_device.viper import words
from support.ads1299 import Chip, Microcontroller, Pi
from support.streams import ramp, take, wanted

COUNTS = ramp(8000)


@pytest.fixture
def wired(monkeypatch):
    def wire(counts=COUNTS, model=None, identity=0x3E, period_us=4000, **settings):
        board = Microcontroller(Chip(counts, identity), period_us)
        monkeypatch.setitem(sys.modules, "machine", board.machine)
        for name, function in board.clock.items():
            monkeypatch.setattr(clock, name, function)
        bus = importlib.reload(importlib.import_module("eegmote_device.sources.ads1299_spi")).SpiBus
        full = defaults.complete({"kind": "ads1299", **settings}, "pico")
        return board, Ads1299(full, model, [bus])

    return wire


def drain(source):
    buffer = words(4000 * source.channel_count)
    blocks = [np.empty(0, np.int32)]
    while frames := source.read(buffer):
        blocks.append(np.array(buffer[: frames * source.channel_count]))
    return np.concatenate(blocks).reshape(-1, source.channel_count)


def sampled(board, source, frames=20):
    source.start()
    board.wait(board.period_us * frames)
    return drain(source)[:frames]


def assert_in_place(source, got):
    lost = got[:, 0] == LOST
    assert np.array_equal(got[~lost], COUNTS[: len(got)][~lost])
    assert source.lost == lost.sum()


def test_the_model_s_inputs_are_set_up_and_the_rest_powered_down(wired):
    board, source = wired(model=wanted("Fp1", "Fp2"), inputs=[3, 1])
    assert np.array_equal(sampled(board, source), COUNTS[:20, [2, 0]])
    assert bytes(board.chip.registers).hex(" ") == (
        "3e 96 c0 ec 00 60 81 60 81 81 81 81 81 05 05 05 00 00 00 00 0f 20 00 02"
    )
    source.stop()
    assert not board.chip.running


@pytest.mark.parametrize("reference", ["srb1", "srb2", "differential"])
def test_counts_mean_the_same_at_any_gain_and_reference(wired, reference):
    counts = COUNTS * 4
    counts[5, 1] = LEAD_OFF
    board, source = wired(counts, gain=6, reference=reference)
    assert np.array_equal(sampled(board, source), counts[:20])


def test_the_rails_saturate_and_are_never_taken_for_marks(wired):
    counts = np.tile([LOST, COUNT_MAX], (400, 4))
    board, source = wired(counts)
    assert sampled(board, source)[0, :2].tolist() == [COUNT_MIN, COUNT_MAX]


def test_the_test_signal_drives_nothing_into_the_wearer(wired):
    board, source = wired(test_signal=True)
    source.start()
    registers = board.chip.registers
    assert (registers[2], registers[3], registers[5]) == (0xD0, 0xE0, 0x65)
    assert not any(registers[0x0D:0x11])


def test_a_four_channel_chip(wired):
    board, source = wired(identity=0x3C)
    assert np.array_equal(sampled(board, source), COUNTS[:20, :4])
    with pytest.raises(EegmoteError, match="needs 5 channels and the source has 4"):
        wired(identity=0x3C, model=wanted(*"abcde"))


@pytest.mark.parametrize("identity", [0x00, 0xFF, 0x92])
def test_another_chip_or_none_is_refused(wired, identity):
    with pytest.raises(EegmoteError, match="No ADS1299 answered"):
        wired(identity=identity)


def test_a_missing_data_ready_wire_is_named(wired):
    board, source = wired()
    board.chip.on_start = lambda: None
    with pytest.raises(EegmoteError, match="DRDY"):
        source.start()
    assert not board.chip.running


@pytest.mark.parametrize(("model_hz", "chip_hz"), [(250, 250), (125, 250), (200, 1000), (256, 500)])
def test_the_rate_suits_the_model(wired, model_hz, chip_hz):
    assert wired(model=wanted("a", rate_hz=model_hz))[1].rate_hz == chip_hz


@pytest.mark.parametrize("period_us", [3920, 3999.3, 4000, 4011.7, 4080])
def test_frames_missed_with_interrupts_off_are_marked_where_they_fell(wired, period_us):
    board, source = wired(period_us=period_us)
    rng = np.random.default_rng(0)
    source.start()
    blocks = []
    while board.chip.frame < 7500:
        board.wait(rng.integers(100_000, 500_000))
        board.wait(rng.integers(0, rng.choice([8000, 60_000, 400_000])), masked=True)
        blocks.append(drain(source))
    board.wait(20_000)
    got = np.concatenate([*blocks, drain(source)])
    assert len(got) == board.chip.frame + 1
    assert source.lost > 500
    assert_in_place(source, got)


def test_late_interrupts_lose_nothing_while_they_beat_the_next_frame(wired):
    board, source = wired(period_us=4015)
    rng = np.random.default_rng(1)
    source.start()
    board.wait(500_000)
    blocks = []
    while board.chip.frame < 5000:
        board.wait(rng.integers(0, 3200), masked=True)
        blocks.append(drain(source))
    assert np.array_equal(np.concatenate(blocks), COUNTS[:5001])


def test_a_reader_that_is_lapped_loses_frames_but_not_time(wired):
    board, source = wired()
    source.start()
    blocks = []
    for seconds in (1.6, 2.1, 0.1, 7, 0.1):
        board.wait(seconds * 1e6)
        blocks.append(drain(source))
    got = np.concatenate(blocks)
    assert len(got) == board.chip.frame + 1
    assert (blocks[0] != LOST).all() and (blocks[-1] != LOST).all()
    assert_in_place(source, got)


def test_a_chip_that_resets_itself_is_set_up_again(wired):
    board, source = wired()
    source.start()
    began_us = board.now_us - 4000 * (board.chip.frame + 1)
    blocks, notices = [], set()
    for step in range(600):
        if step == 100:
            board.chip.reset()
        board.wait(20_000)
        blocks.append(drain(source))
        notices.add(source.notice)
    got = np.concatenate(blocks)
    assert len(got) == pytest.approx((board.now_us - began_us) / 4000, abs=4)
    assert 250 < source.lost == (got[:, 0] == LOST).sum() < 750
    assert (source.notice, len(notices), got[-1, 0]) == (None, 2, COUNTS[board.chip.frame, 0])


def test_listening_finds_a_loose_and_a_railed_electrode(wired):
    counts = np.zeros((400, 8), int) + np.arange(400)[:, None] % 2 * 4474
    counts[:, 1], counts[:, 2] = LEAD_OFF, COUNT_MAX
    report = listen(wired(counts)[1], 1)
    assert [each["lead_off"] for each in report["channels"][:3]] == [False, True, False]
    assert [each["railed"] for each in report["channels"][:3]] == [False, False, True]
    assert report["channels"][0]["peak_to_peak_uv"] == pytest.approx(100, abs=0.1)
    assert report["measured_hz"] == pytest.approx(250, rel=0.01)


def test_a_pi_counts_the_edges_that_it_was_too_late_for(monkeypatch):
    pi = Pi(Chip(COUNTS))
    monkeypatch.setitem(sys.modules, "spidev", pi.spidev)
    monkeypatch.setitem(sys.modules, "gpiod", pi.gpiod)
    monkeypatch.setattr(sys, "setswitchinterval", lambda _: None)
    for name in ("_FIRST_FRAME_MS", "_SILENCE_MS"):
        monkeypatch.setattr(f"eegmote_device.sources.ads1299.{name}", 60_000)
    source = sources.open_source("ads1299", wanted(*"abcdefgh"))
    source.start()
    for count in [1] * 700 + [4] + [1] * 10:
        pi.edges(count)
    got = take(source, 715)
    source.stop()
    assert np.flatnonzero(got[:, 0] == LOST).tolist() == [701, 702, 703]
    assert_in_place(source, got)
    assert pi.spi.mode == 1


def test_a_pi_without_the_libraries_is_told_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "spidev", None)
    report = probe({"kind": "ads1299"})
    assert not report["ok"]
    assert "pip install spidev gpiod" in report["problem"]


@pytest.mark.parametrize(
    ("reference", "sensed"), [("srb1", [3, 0]), ("srb2", [0, 3]), ("differential", [3, 3])]
)
def test_the_bias_can_be_sensed_from_the_electrodes_alone(wired, reference, sensed):
    board, source = wired(model=wanted("a", "b"), reference=reference, bias_sense="electrodes")
    source.start()
    assert list(board.chip.registers[0x0D:0x0F]) == sensed
