import json
import shutil
import sys

import numpy as np
import pytest
import pywt

from eegmote import EegmoteError, recordings
from eegmote.model.recipes import RECIPES
from eegmote.wearable.benchmark import CHANNELS, Signal, sample_model
from eegmote_device.kernels.duffing import Duffing
from eegmote_device.kernels.rqa import POINTS, Rqa
from eegmote_device.model import parse
from eegmote_device.viper import words
from eegmote_firmware.bench import inputs, kernels, pipeline, programs
from eegmote_firmware.bench.board import textbook
from eegmote_firmware.bench.inputs import as_words
from eegmote_firmware.runtimes import UnixPort

needs_unix = pytest.mark.skipif(not UnixPort.available(), reason="needs MicroPython's Unix port")


@pytest.fixture(scope="module")
def counts():
    return Signal().counts(CHANNELS[:2], 250, 7)


@pytest.fixture(scope="module")
def binary(counts):
    return sample_model(RECIPES["full"], CHANNELS[:2], counts)


@pytest.fixture(scope="module")
def cases(binary, counts):
    model = parse(binary)
    return inputs.eeg_cases(model, inputs.usable_windows(model, counts)[-1:])


@pytest.fixture
def no_firmware(monkeypatch):
    monkeypatch.delenv("EEGMOTE_PICO_UF2", raising=False)


def by_textbook(case):
    case, out = kernels.for_textbook(case), words(512)
    getattr(textbook, case.kernel).py_func(out, as_words(case.samples), as_words(case.given))
    return np.array(out)


def test_the_textbook_dwt_is_pywavelets(cases):
    expected = np.concatenate(pywt.wavedec(cases[0].samples / 16, "db4", "periodization", 5))
    assert by_textbook(cases[0])[:256] == pytest.approx(expected, abs=12)


def test_the_textbook_rqa_counts_the_same_lines(cases):
    case, kernel = cases[1], Rqa(128)
    kernel.run(as_words(case.samples), int(case.given[0]), words(6))
    found = by_textbook(case)
    assert found[:128] @ np.arange(128) == kernel.counts[POINTS]
    assert found[130:255].tolist() == list(kernel.lengths)[2:]
    assert 0.05 <= inputs.recurrence(case.samples, int(case.given[0])) <= 0.15


def test_the_textbook_oscillator_follows_ours(cases):
    gain, shift = cases[2].given[:2].tolist()
    kernel = Duffing(as_words(cases[2].given[2:]), gain, shift)
    kernel.run(as_words(cases[2].samples), words(7))
    expected = np.array(kernel.x)[:32] / 2**14
    assert by_textbook(cases[2])[:32] / 2**10 == pytest.approx(expected, abs=0.1)


@needs_unix
def test_kernels_are_timed_and_checked_on_micropython(cases, binary):
    slow = inputs.slow_cases(parse(binary))
    assert len(kernels.tuned_us(UnixPort(), cases + slow)) == len(cases + slow)
    assert min(kernels.textbook_us(UnixPort(), cases, "plain")) > 0


@needs_unix
def test_a_kernel_that_disagrees_with_the_host_gets_no_time(cases, monkeypatch):
    monkeypatch.setattr(kernels.kernels, "rqa", lambda *_: (1, 0))
    with pytest.raises(EegmoteError, match="disagree on the rqa"):
        kernels.tuned_us(UnixPort(), cases)


@needs_unix
def test_only_hops_that_ran_every_stage_are_counted(binary, counts):
    flat = np.concatenate([counts[:1280], np.zeros_like(counts[:512])])
    found = pipeline.measure(UnixPort(), binary, flat)
    assert found.decisions == 3
    assert sum(time_us for _, time_us in found.stages_us) == pytest.approx(found.hop_us)
    assert pipeline.measure(UnixPort(), binary, flat, heedless=True).decisions == 5
    with pytest.raises(EegmoteError, match="too few windows"):
        pipeline.measure(UnixPort(), binary, flat[:600])


def test_c_is_left_out_without_a_compiler(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert programs.c_functions(["dwt"]) is None


def test_without_firmware_it_gives_the_host_figures_and_says_what_is_missing(cli, no_firmware):
    report = json.loads(cli("bench", "--json").out)
    assert report["signal"] == "simulated wearer" and report["rp2040"] is report["wearable"] is None
    assert report["host"]["rqa_vs_pyunicorn"] > 0 and report["host"]["dwt_vs_pywt"] > 0
    assert "simulated" in report["notes"][0] and "--firmware" in report["notes"][1]


def test_a_recording_of_one_channel_and_no_pyunicorn(cli, no_firmware, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pyunicorn.timeseries", None)
    noise_uv = np.random.default_rng(0).normal(0, 20, (1280, 1))
    recordings.write_edf(tmp_path / "one.edf", noise_uv, ["Cz"], 256)
    outcome = cli("bench", tmp_path / "one.edf")
    assert outcome.status == 0
    assert "one.edf" in outcome.out and "PyWavelets" in outcome.out
    assert "pip install pyunicorn" in outcome.out and "simulated" not in outcome.out


@pytest.mark.parametrize(("seconds", "rms_uv"), [(1, 20), (10, 0)])
def test_a_recording_with_no_usable_window_is_refused(cli, no_firmware, tmp_path, seconds, rms_uv):
    noise_uv = np.random.default_rng(0).normal(0, rms_uv, (250 * seconds, 1))
    recordings.write_edf(tmp_path / "bad.edf", noise_uv, ["Cz"], 250)
    outcome = cli("bench", tmp_path / "bad.edf", "--json")
    assert (outcome.status, outcome.out) == (1, "")
    assert "no window that is usable" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--firmware", "none.uf2"], "no firmware file"),
        (["--model", "any"], "Give --firmware"),
        (["--channels", "Cz"], "Give a FILE"),
    ],
)
def test_bad_options_are_refused(cli, no_firmware, arguments, message):
    outcome = cli("bench", *arguments)
    assert outcome.status == 1 and message in outcome.err


def test_the_targets_are_met_on_the_emulated_pico(cli, pico_firmware, shared):
    recording = shared / "data" / "eegmat" / "Subject00_1.edf"
    report = json.loads(cli("bench", recording, "--firmware", pico_firmware, "--json").out)
    pico, wearable = report["rp2040"], report["wearable"]
    assert wearable["estimated_load_percent"] == pytest.approx(wearable["load_percent"], rel=0.2)
    assert wearable["load_percent"] <= 7 and wearable["raw_load_percent"] <= 20
    assert (wearable["usable_percent"], wearable["dropped_messages"]) == (100, 0)
    assert pico["dwt_us"] <= 800 and pico["rqa_us"] <= 6000 and pico["duffing_us"] <= 1200
    assert pico["load_percent"] <= 15 and pico["heap_bytes"] <= 96_000
    assert pico["slowest"]["hop_us"] < pico["deadline_us"]
    assert 5 <= min(pico["recurrence_percent"]) <= max(pico["recurrence_percent"]) <= 15
    assert (pico["textbook"]["c"] is None) == (shutil.which("arm-none-eabi-gcc") is None)
