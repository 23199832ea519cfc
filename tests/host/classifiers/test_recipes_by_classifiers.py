"""Every recipe and every classifier at least once, on real EEG with people held out.

benchmarks/classifier_matrix.py makes the same checks on every combination.
"""

import functools
import warnings
from dataclasses import replace

import numpy as np
import pytest

from eegmote import datasets, recordings
from eegmote.classifiers import CLASSIFIERS
from eegmote.evaluation.statistics import balanced_accuracy
from eegmote.model.prediction import decide
from eegmote.model.recipes import RECIPES
from eegmote.support.errors import EegmoteWarning
from eegmote.training.building import build
from eegmote.training.options import Options
from eegmote.training.selection import balanced_weights
from eegmote_firmware.runtimes import UnixPort
from support.classifying import onnx_probabilities
from support.float_classifiers import float_predict

PAIRED = {
    "knn": "dwt-energy",
    "lda": "dwt-entropy",
    "svm": "duffing",
    "pnn": "rqa",
    "logistic": "spectral",
    "mlp": "sines",
    "svm-rbf": "full",
}
COVER = [(PAIRED.get(name, "bands"), name) for name in CLASSIFIERS]
COVER += [(recipe, "lda") for recipe in RECIPES if recipe not in dict(COVER)]


@functools.cache
def study_of(folder, recipe):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EegmoteWarning)  # of a Laplacian on two channels
        return Options(recipe=recipe, channels=["Fp1", "O2"]).study(datasets.load(folder))


@pytest.fixture(scope="module", params=COVER, ids="/".join)
def trained(request, shared):
    """A study, and a model that has learnt from every other person."""
    recipe, name = request.param
    study = study_of(shared / "data/eegmat", recipe)
    study.candidates = [replace(study.candidates[0], classifier=CLASSIFIERS[name]().variants()[0])]
    held = study.groups("subject") % 2 == 1
    return study, study.fit(study.rows[~held], "subject"), study.rows[~held], study.rows[held]


def test_quantising_and_cutting_cost_at_most_two_points(trained):
    study, fitted, learnt, held = trained
    labels, store = study.labels, study.store
    exact = float_predict(
        fitted.classifier,
        fitted.table(store, learnt),
        labels[learnt],
        balanced_weights(labels[learnt], study.groups("subject")[learnt]),
        fitted.table(store, held),
        store.runs[held],
    )
    score = balanced_accuracy(labels[held], fitted.predict(store, held).best)
    assert score >= balanced_accuracy(labels[held], exact) - 0.02


def test_onnx_runtime_picks_the_hosts_class(trained):
    study, fitted, _, held = trained
    table = fitted.table(study.store, held)
    best = onnx_probabilities(fitted.classifier, table, study.store.runs[held])[0]
    assert np.mean(best == fitted.predict(study.store, held).best) >= 0.99


@pytest.mark.parametrize("runtime", ["micropython", "ulab"])
def test_micropython_picks_the_hosts_class_from_the_signal(trained, runtime):
    if runtime == "micropython" and not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    study, fitted, _, held = trained
    model = build(study, fitted, Options().smoothing_settings(2))
    recording = study.store.trials[study.store.trial_of[held[0]]].read()
    blocks = list(recordings.counts(recording, model.channels, model.rate_hz, 0, 10))
    host = [decision["best"] for decision in decide(model, blocks)]
    assert sum(map(bool, host)) >= 6
    assert [decision["best"] for decision in decide(model, blocks, runtime)] == host
