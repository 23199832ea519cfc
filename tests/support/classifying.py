"""Data for classifiers, and fitted classifiers run on every runtime."""

import json
import tempfile
from pathlib import Path

import numpy as np

from eegmote.classifiers.base import SCORE_ONE, to_fixed
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import assemble, buffer
from eegmote.model.binary import encode
from eegmote_device.cpython.onnx_classifier import OnnxClassifier

_SCRIPT = """
import gc
from eegmote_device.classifier import Classifier
from eegmote_device.model import load
from eegmote_device.viper import words

def score(name, starts):
    classifier = Classifier(load(name))
    features = words(len(classifier.centre))
    for start in starts:
        feed.readinto(features)
        if start == "1":
            classifier.reset()
        classifier.classify(features)
        print(list(classifier.scores))

for name, starts in %r:
    gc.collect()
    score(name, starts)
"""


def blobs(windows=240, width=6, classes=3, apart=2.0, seed=0):
    """Simulated fixed-point features and their labels. Class means lie about `apart` apart."""
    means = np.random.default_rng(99).normal(size=(classes, width)) * apart / np.sqrt(2 * width)
    y = np.arange(windows) * classes // windows
    return to_fixed(means[y] + np.random.default_rng(seed).normal(size=(windows, width))), y


def runs_of(windows, length=10):
    return np.arange(windows) // length


def device_model(fitted):
    settings = {**Conditioning().settings([]), "classes": [str(c) for c in fitted.classes_]}
    return assemble(settings, classifier=fitted.part())


def onnx_probabilities(fitted, features, runs):
    """Through the class that a Pi uses."""
    classifier = OnnxClassifier(fitted.to_onnx().SerializeToString(), device_model(fitted))
    best, probabilities = [], []
    for row, start in zip(features, _starts(runs), strict=True):
        if start == "1":
            classifier.reset()
        best.append(classifier.classify(buffer(row)))
        probabilities.append(classifier.probabilities.tolist())
    return np.array(best), np.array(probabilities)


def scores_on(runtime, cases, before=""):
    """For each (fitted classifier, features, runs), the scores in nats that MicroPython gives."""
    files = {f"{i}.bin": encode(device_model(case[0])) for i, case in enumerate(cases)}
    jobs = [(name, _starts(case[2])) for name, case in zip(files, cases, strict=True)]
    modules = {module for case in cases for module in device_model(case[0]).modules()}
    with tempfile.TemporaryDirectory() as scratch:
        feed = Path(scratch, "features")
        feed.write_bytes(b"".join(case[1].astype("<i4").tobytes() for case in cases))
        lines = iter(runtime.run(before + _SCRIPT % jobs, files, sorted(modules), feed))
    return [np.array([json.loads(next(lines)) for _ in starts]) / SCORE_ONE for _, starts in jobs]


def _starts(runs):
    return "".join("01"[i == 0 or bool(runs[i] != runs[i - 1])] for i in range(len(runs)))
