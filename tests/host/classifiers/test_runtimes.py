"""Every classifier on real MicroPython, real ulab and the emulated Pico."""

import numpy as np
import pytest

from eegmote.classifiers import CLASSIFIERS, PNN, KernelSVM, by_name
from eegmote_device.classifiers import examples, linear, matrices_ulab
from eegmote_device.classifiers import layer as layer_module
from eegmote_firmware.runtimes import Pico, Ulab, UnixPort
from support.classifying import blobs, runs_of, scores_on

LIMIT = 2**29 - 1  # of a feature

# The stages bind these names when they are imported, so only ulab is left to do the work.
WITHOUT_INTEGER_MATRICES = """
from eegmote_device.kernels import layers, prototypes, scoring
layers.weigh = prototypes.distances = scoring.affine = None
"""


@pytest.fixture(scope="module")
def cases():
    """Each classifier, weakly regularised, on ordinary and on extreme windows."""
    found = []
    for width, classes in ((30, 4), (2, 2)):
        features, y = blobs(400, width, classes, apart=3)
        unseen = blobs(8, width, classes, apart=3, seed=1)[0]
        signs = np.random.default_rng(0).choice([-1, 1], (4, width))
        ends = np.vstack([signs, np.ones((1, width)), -np.ones((1, width))]) * LIMIT
        windows = np.vstack([unseen, ends, np.zeros((1, width))]).astype(np.int32)
        each = [by_name(name).variants()[-1] for name in CLASSIFIERS]
        each += [PNN(sigma=0.001), KernelSVM(alpha=1e-8), by_name("knn").set_params(max_kb=0.5)]
        for classifier in each:
            classifier.fit_fixed(features, y, None, runs_of(400))
            found.append((classifier, windows, runs_of(len(windows), 6)))
    return found


def assert_same_bits(runtime, cases, before=""):
    for (fitted, *inputs), scores in zip(cases, scores_on(runtime, cases, before), strict=True):
        assert (scores == fitted.predict_fixed(*inputs).scores).all(), fitted


@pytest.mark.skipif(not UnixPort.available(), reason="needs MicroPython's Unix port")
def test_the_unix_port_gives_the_hosts_bits(cases):
    assert_same_bits(UnixPort(), cases)


def test_the_emulated_pico_gives_the_hosts_bits(cases, pico_firmware):
    assert_same_bits(Pico(pico_firmware), cases)


def test_real_ulab_does_the_matrix_work_and_gives_the_hosts_bits(cases):
    assert_same_bits(Ulab(), cases, WITHOUT_INTEGER_MATRICES)


class SinglePrecision:
    """NumPy as a board's ulab computes: 32-bit floats, summed one after another."""

    def __getattr__(self, name):
        return getattr(np, name)

    def dot(self, a, b):
        assert b.dtype == np.float32
        return np.cumsum(a.astype(np.float32) * b, axis=-1)[..., -1]


@pytest.mark.parametrize("name", CLASSIFIERS)
@pytest.mark.parametrize("width", [8, 600])
def test_32_bit_floats_suffice(name, width, monkeypatch):
    features, y = blobs(600, width)
    fitted = by_name(name).variants()[-1].fit_fixed(features, y, None, runs_of(600))
    unseen = blobs(300, width, seed=1)[0]
    integers = fitted.predict_fixed(unseen, runs_of(300))
    monkeypatch.setattr(matrices_ulab, "np", SinglePrecision())
    monkeypatch.setattr(matrices_ulab, "_FLOAT", np.float32)
    for module, kernel in ((examples, "distances"), (layer_module, "weigh"), (linear, "affine")):
        monkeypatch.setattr(module, "on_ulab", lambda: matrices_ulab)
        monkeypatch.setattr(module, kernel, None)
    floats = fitted.predict_fixed(unseen, runs_of(300))
    assert np.mean(floats.best == integers.best) >= 0.99
    assert np.quantile(np.abs(floats.probabilities - integers.probabilities), 0.99) < 0.005 * 32768
