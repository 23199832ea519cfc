"""Adapting without labels."""

import json

import numpy as np
import pytest

import eegmote
from eegmote import recordings
from eegmote.datasets import simulation
from eegmote.features.windows import each_window
from eegmote.model.prediction import decide
from eegmote.training.replay import replay
from eegmote_device.adaptation import Adapter
from eegmote_device.classifier import Classifier
from eegmote_device.pipeline import Pipeline
from eegmote_device.viper import words_of


@pytest.fixture(scope="module")
def adapting(dataset):
    return eegmote.train(dataset, adapt=True)


@pytest.fixture(scope="module")
def day(odd):
    """The odd wearer in µV: calm, stressed, calm and stressed, for 24 s each."""
    files = [odd / f"{state}-{take}.edf" for take in (1, 2) for state in ("calm", "stressed")]
    channels = simulation.CHANNELS
    return np.concatenate(
        [b for f in files for b in recordings.counts(recordings.read(f), channels, 250)]
    )


def test_the_centre_is_a_running_mean_that_starts_from_the_trained_one(adapting):
    classifier = Classifier(adapting.device)
    start = np.array(classifier.centre)
    adapter = Adapter(adapting.device, classifier)
    rows = start + np.random.default_rng(0).integers(-300, 900, (1000, len(start)))
    for row in rows:
        adapter.follow(words_of(row.tolist()))
    assert np.array(classifier.centre) == pytest.approx((23 * start + rows.sum(0)) / 1023, abs=1)


def test_it_cures_an_odd_wearer_and_the_evaluation_replays_it_exactly(model_folder, day):
    model = eegmote.Model.load(model_folder)
    best = {}
    for adapt in (False, True):
        rows, best[adapt] = [], []
        for pipeline in each_window(Pipeline(model.device, adapt=adapt), [day]):
            if (decision := pipeline.decide()).best and not decision.without:
                best[adapt].append(model.classes.index(decision.best))
                rows.append(pipeline.features.tolist())
    assert np.mean(best[False][-42:-26]) > 0.5  # which is calm
    assert (set(best[True][-42:-26]), set(best[True][-18:])) == ({0}, {1})
    again = replay(model.device, np.array(rows, np.int32), np.zeros(len(rows)), adapt=True)
    assert again.best.tolist() == best[True]


def test_a_model_trained_to_adapt_does_so_alike_on_every_runtime(adapting, model_folder, day):
    host = list(decide(adapting, [day[:9000]]))
    assert host != list(decide(eegmote.Model.load(model_folder), [day[:9000]]))
    for runtime in ("onnx", "micropython"):
        assert list(decide(adapting, [day[:9000]], runtime)) == host


def test_evaluate_reports_the_mixed_and_the_one_state_case(cli, dataset):
    plain = json.loads(cli("evaluate", dataset, "--json").out)
    result = json.loads(cli("evaluate", dataset, "--adapt", "--json").out)
    found = result["adaptation"]
    assert (plain["adaptation"], set(found)) == (None, {"without", "mixed", "one_state"})
    for key in found["mixed"]:
        assert found["without"][key] == pytest.approx(plain[key])
        assert found["mixed"][key] == pytest.approx(result[key])
    assert "On, one state only" in cli("evaluate", dataset, "--adapt").out
