"""The board computes what the trainer saw."""

import numpy as np
import pytest

from eegmote import recordings
from eegmote.datasets.simulation import Wearer
from eegmote.model import Model, binary
from eegmote.model.prediction import decide
from eegmote_device.model import parse
from support.models import small_model
from support.signals import extreme_counts


def without_quality_limits(model):
    """So that the kernels see the extreme windows that the device would refuse."""
    device = parse(model.binary)
    device.settings["quality"] = {"flat": 0, "mains": 2**20, "movement": 2**20, "peak": 2**20}
    return Model(binary.encode(device), model.onnx, model.about)


def eegmat_counts(shared, model, stop_s=None, files=slice(None)):
    return [
        block
        for file in sorted((shared / "data" / "eegmat").glob("*.edf"))[files]
        for block in recordings.counts(recordings.read(file), model.channels, 250, 0, stop_s)
    ]


def check_identical(model, blocks, runtime, firmware=None):
    expected = list(decide(model, blocks, with_features=True))
    assert list(decide(model, blocks, runtime, firmware, with_features=True)) == expected
    return sum(decision["features"] is not None for decision in expected)


def loud_counts(seed):
    """Extreme inputs, then noise and square waves that saturate without reaching the rails."""
    rng = np.random.default_rng(seed)
    squares = np.sign(np.sin(np.arange(1024)[:, None] * [0.02, 0.1, 0.3, 0.9]))
    loud = np.r_[rng.normal(0, 1e6, (1024, 4)), squares * 7e6 + rng.normal(0, 1e4, (1024, 4))]
    return [extreme_counts(4, seed), loud.astype(np.int32)]


def test_micropython_and_onnx_agree_over_all_of_eegmat(shared, eegmat_model):
    blocks = eegmat_counts(shared, eegmat_model)
    assert check_identical(eegmat_model, blocks, "micropython") > 3000
    host, onnx = ([d["best"] for d in decide(eegmat_model, blocks, r)] for r in ("host", "onnx"))
    assert np.mean([a == b for a, b in zip(host, onnx, strict=True) if a]) >= 0.995


@pytest.mark.parametrize("seed", range(3))
def test_micropython_is_identical_on_extreme_input(simulated_model, seed):
    assert check_identical(simulated_model, loud_counts(seed), "micropython") > 5
    unlimited = without_quality_limits(simulated_model)
    assert check_identical(unlimited, loud_counts(seed), "micropython") > 20


def test_the_emulated_pico_is_identical_on_eegmat(shared, eegmat_model, pico_firmware):
    blocks = eegmat_counts(shared, eegmat_model, 8, slice(None, None, 15))
    assert check_identical(eegmat_model, blocks, "rp2040", pico_firmware) > 20


def test_the_emulated_pico_is_identical_on_extreme_input(simulated_model, pico_firmware):
    unlimited = without_quality_limits(simulated_model)
    assert check_identical(unlimited, loud_counts(0), "rp2040", pico_firmware) > 20


def test_any_label_reaches_the_host_unchanged(tmp_path):
    states = ('très "calme" \\', "[bold]😀")
    model = small_model(tmp_path, states=states)
    blocks = [Wearer().counts(state, 6) for state in states]
    assert {decision["best"] for decision in decide(model, blocks, "micropython")} == set(states)
