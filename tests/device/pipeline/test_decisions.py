"""No signal, no emotion."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.datasets.simulation import Wearer
from eegmote.model.prediction import decide
from eegmote_device.decision import Smoother
from eegmote_device.samples import COUNT_MAX, COUNT_UV, LEAD_OFF, LOST
from eegmote_device.viper import words_of

T = np.arange(1024) / 250


def sine(uv, hz):
    return uv / COUNT_UV * np.sin(2 * np.pi * hz * T)


def spoilt(model, change):
    """Decisions on a calm wearer whose second electrode is changed for hops 6 to 9."""
    counts = Wearer().counts("calm", 18)
    counts[1536:2560, 1] = change(counts[1536:2560, 1])
    return list(decide(model, [counts]))


@pytest.mark.parametrize(
    ("quality", "change"),
    [
        ("flat", lambda x: x[0]),
        ("railed", lambda x: COUNT_MAX),
        ("railed", lambda x: x[0] + np.clip(x - x[0] + sine(400, 3), -5000, 5000)),
        ("mains", lambda x: x[0] + sine(500, 50.1)),
        ("mains", lambda x: x[0] + sine(500, 59.9)),
        ("movement", lambda x: x + sine(500, 2)),
        ("lead_off", lambda x: LEAD_OFF),
        ("gap", lambda x: LOST),
    ],
)
def test_a_fault_is_named_and_the_device_recovers(simulated_model, quality, change):
    decisions = spoilt(simulated_model, change)
    for decision in decisions[7:9]:
        assert (decision["state"], decision["best"], decision["confidence"]) == (None, None, 0)
        assert decision["quality"] == quality
    assert {decision["state"] for decision in decisions[:5] + decisions[14:]} == {"calm"}


def test_an_input_with_amplifier_noise_alone_is_flat(simulated_model):
    noise = np.random.default_rng(0).normal(0, 0.2 / COUNT_UV, (2000, 4)).astype(np.int32)
    assert {decision["quality"] for decision in decide(simulated_model, [noise])} == {"flat"}


@pytest.mark.parametrize(
    "change",
    [lambda x: x + sine(30, 50), lambda x: x + 400 / COUNT_UV * np.exp(-(((T - 2) / 0.08) ** 2))],
)
def test_ordinary_hum_and_a_blink_are_usable(simulated_model, change):
    assert {decision["quality"] for decision in spoilt(simulated_model, change)} == {"ok"}


def test_a_gap_spoils_only_its_own_windows(simulated_model):
    decisions = spoilt(simulated_model, lambda x: np.where(np.arange(1024) // 8 == 31, LOST, x))
    assert [d["seq"] for d in decisions if d["quality"] != "ok"] == [5, 6]


@given(st.lists(st.integers(0, 1500), max_size=20))
def test_chunks_give_the_same_decisions(simulated_model, cuts):
    counts = Wearer().counts("stressed", 6)
    whole = list(decide(simulated_model, [counts], with_features=True))
    assert [(d["seq"], d["t"]) for d in whole] == [(0, 2.048), (1, 3.072), (2, 4.096), (3, 5.12)]
    chunks = [chunk for chunk in np.split(counts, sorted(cuts)) if len(chunk)]
    assert list(decide(simulated_model, chunks, with_features=True)) == whole


def test_the_device_abstains_while_unsure():
    smoother = Smoother(2, span=3, threshold=round(0.6 * 32768))
    shares = [0.9, 0.9, 0.9, 0.1, 0.1, 0.1, 0.55]
    states = [smoother.update(words_of([round(p * 32768), round((1 - p) * 32768)])) for p in shares]
    assert states == [0, 0, 0, 0, -1, 1, -1]
