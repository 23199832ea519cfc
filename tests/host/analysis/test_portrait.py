import json
from xml.etree import ElementTree

import numpy as np
import pytest

from eegmote.analysis.pictures.portraits import band_signals, recurrences, trajectory
from eegmote.analysis.portraits import portraits
from eegmote.training.options import Options
from support.planted import AWKWARD, alpha_at_o2, nothing, planted


@pytest.fixture(scope="module")
def found(alpha_study):
    return portraits(alpha_study, Options(channels=["O2"]))


def test_portraits_of_different_signals_cluster_by_state(found):
    assert found.clustering.adjusted_rand_index > 0.3
    assert found.clustering.held_out.balanced_accuracy > 0.75
    assert found.states[1].band_shares["alpha"] > 0.6 > found.states[0].band_shares["alpha"]


def test_portraits_of_like_signals_do_not(tmp_path):
    found = portraits(planted(tmp_path, nothing), Options(channels=["O2"]))
    assert abs(found.clustering.adjusted_rand_index) < 0.05
    assert "not shown to follow" in found.verdict


def test_what_is_drawn_is_what_the_device_measures(found):
    oscillator, recurrence, bands = found.features
    window = found.states[1].window_uv
    x, v = trajectory(oscillator, window)
    extremes = oscillator.transform(window[None, None])[0, 3:]
    assert [x.min(), x.max(), v.min(), v.max()] == pytest.approx(extremes, abs=0.001)
    rate = recurrence.transform(window[None, None])[0, 0]
    assert recurrences(recurrence, window).mean() == pytest.approx(rate, abs=0.003)
    energies = [np.log2(signal @ signal) for signal in band_signals(bands, window).values()]
    assert energies == pytest.approx(bands.transform(window[None, None])[0], abs=0.01)


def test_labels_stay_text_in_the_picture_and_the_terminal(cli, tmp_path):
    study = planted(tmp_path, alpha_at_o2, people=2, labels=AWKWARD, seconds=5)
    done = cli("portrait", study, "--channel", "eeg o2", "--plot", tmp_path / "a.svg")
    assert done.status == 0
    assert "[/b]" in done.out
    assert "\x1b" not in done.out
    assert not any("img" in node.tag for node in ElementTree.parse(tmp_path / "a.svg").iter())


def test_one_trial_a_state_is_drawn_without_a_held_out_score(cli, shared):
    found = json.loads(cli("portrait", shared / "data/biopac", "--json").out)
    alpha = {state["label"]: state["band_shares"]["alpha"] for state in found["states"]}
    assert alpha["eyes closed"] > 2 * alpha["eyes open"]
    assert found["clustering"]["held_out"] is None


def test_an_unknown_channel_is_refused(cli, alpha_study):
    assert "Use Fp1, Fp2, O1, O2" in cli("portrait", alpha_study, "--channel", "Cz").err
