"""Cutting stored examples to fit `max_kb`."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.classifiers import KNN, by_name
from eegmote.features.parts import assemble
from eegmote.model.binary import encode
from eegmote.support.errors import EegmoteError
from support.classifying import blobs, device_model, onnx_probabilities
from support.models import small_dataset

STORING = ["knn", "pnn", "svm-rbf", "lssvm"]
every = pytest.mark.parametrize("name", STORING)


@given(
    st.sampled_from(STORING),
    st.sampled_from([1, 7, 90, 400]),
    st.integers(2, 10),
    st.floats(0.05, 20),
)
def test_the_arrays_always_fit_and_the_file_where_it_can(name, width, classes, max_kb):
    features, y = blobs(150, width, classes)
    classifier = by_name(name).set_params(max_kb=max_kb)
    rest = device_model(by_name("lda").fit_fixed(features[:, :1], y)).settings
    other = len(encode(assemble({k: v for k, v in rest.items() if k != "classifier"})))
    least = 8 * width + 1200  # ten classes' prototypes of one feature, and their weights
    try:
        classifier.fit_fixed(features, y, other_bytes=other)
    except EegmoteError:
        assert max_kb * 1000 < least
        return
    assert classifier.part().array_bytes <= max_kb * 1000
    assert set(classifier.prototypes_.labels) == set(y) or name in ("svm-rbf", "lssvm")
    if max_kb * 1000 > least + other + 500:
        assert len(encode(device_model(classifier))) <= max_kb * 1000


@every
def test_an_impossible_budget_names_one_that_works(name):
    features, y = blobs(200, 300)
    with pytest.raises(EegmoteError, match="300 features and 3 classes can't be cut to 2 kB") as e:
        by_name(name).set_params(max_kb=2).fit_fixed(features, y)
    enough = int(re.search(r"--max-kb to (\d+)", str(e.value))[1])
    assert by_name(name).set_params(max_kb=enough).fit_fixed(features, y).prototypes_.width == 300


def test_examples_that_fit_are_all_kept():
    assert KNN().fit_fixed(*blobs(500, 10)).part().settings["count"] == 500


@every
def test_a_tight_budget_keeps_the_features_that_matter(name):
    features, y = blobs(400, 200, classes=2, apart=0)
    features[:, [17, 150]] += (y[:, None] * 4 * 4096).astype(np.int32)
    fitted = by_name(name).set_params(max_kb=2.3).fit_fixed(features[::2], y[::2], other_bytes=0)
    assert {17, 150} < set(fitted.part().arrays["columns"])
    best = fitted.predict_fixed(features[1::2]).best
    assert np.mean(best == y[1::2]) > 0.9
    assert (onnx_probabilities(fitted, features[1::2], np.arange(200))[0] == best).all()


@every
def test_a_small_class_keeps_its_share(name):
    features, y = blobs(3000, 40, classes=2, apart=5)
    features, y = features[:1600], y[:1600]
    fitted = by_name(name).set_params(max_kb=8)
    fitted.fit_fixed(features, y, 1 / np.bincount(y)[y])
    unseen, truth = blobs(400, 40, classes=2, apart=5, seed=1)
    assert np.mean(fitted.predict_fixed(unseen).best[truth == 1]) > 0.9


@pytest.mark.parametrize(("name", "max_kb"), [("knn", 5), ("lssvm", 6)])
def test_train_keeps_model_bin_within_max_kb(cli, tmp_path, name, max_kb):
    dataset = small_dataset(tmp_path / "data")
    options = ["--recipe", "full", "--classifier", name, "--max-kb", max_kb, "--json"]
    done = cli("train", dataset, "--out", tmp_path / "model", *options)
    assert done.status == 0, done.err
    assert json.loads(done.out)
    assert (max_kb - 1) * 1000 < (tmp_path / "model/model.bin").stat().st_size <= max_kb * 1000
