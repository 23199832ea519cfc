"""One set of checks, run over every classifier."""

import numpy as np
import onnx
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler
from sklearn.utils.estimator_checks import check_estimator

from eegmote.classifiers import CLASSIFIERS, KNN, MLP, PNN, SVM, TDNN, KernelSVM, by_name
from eegmote.classifiers.base import SHARPNESS_RANGE, to_fixed
from eegmote.model.binary import encode
from eegmote.support.errors import EegmoteError
from support.classifying import blobs, device_model, onnx_probabilities, runs_of

every = pytest.mark.parametrize("name", CLASSIFIERS)


@every
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_passes_scikit_learns_checks(name):
    reason = "a repeated row takes more room than a weight, and sums round differently"
    excused = {"check_sample_weight_equivalence_on_dense_data": reason}
    check_estimator(by_name(name), expected_failed_checks=excused)


@every
def test_works_in_a_pipeline(name):
    features, y = blobs(apart=7)
    pipeline = make_pipeline(RobustScaler(), by_name(name))
    assert cross_val_score(pipeline, features, np.array(["a", "b", "c"])[y], cv=2).mean() > 0.9


@every
def test_the_same_data_gives_the_same_bytes(name):
    features, y = blobs(400, 60)
    first, second = (by_name(name).fit_fixed(features, y, None, runs_of(400)) for _ in range(2))
    assert encode(device_model(first)) == encode(device_model(second))
    assert first.to_onnx().SerializeToString() == second.to_onnx().SerializeToString()


@every
@pytest.mark.parametrize("width", [2, 60])
def test_weights_decide_between_labels_that_disagree(name, width):
    features, y = blobs(600, width, classes=2, apart=12)
    flipped = np.arange(600) % 3 > 0
    weights = np.where(flipped, 0.001, 1)
    fitted = by_name(name).fit_fixed(features, np.where(flipped, 1 - y, y), weights)
    assert np.mean(fitted.predict_fixed(features).best == y) > 0.8


@every
def test_a_window_without_weight_is_left_out(name):
    features, y = blobs(90)
    kept = np.arange(90) % 4 > 0
    weighted = by_name(name).fit_fixed(features, y, kept * 1.0)
    assert weighted.part().key == by_name(name).fit_fixed(features[kept], y[kept]).part().key


@every
@pytest.mark.parametrize(
    ("windows", "width", "classes", "apart"),
    [(2, 1, 2, 400), (6, 3, 3, 400), (300, 1, 2, 400), (300, 12, 10, 16), (60, 1900, 2, 60)],
)
def test_learns_at_every_size(name, windows, width, classes, apart):
    features, y = blobs(windows, width, classes, apart)
    fitted = by_name(name).fit_fixed(features, y)
    unseen, _ = blobs(windows, width, classes, apart, seed=1)
    best = fitted.predict_fixed(unseen).best
    assert np.mean(best == y) > 0.9
    assert np.mean(onnx_probabilities(fitted, unseen, np.arange(windows))[0] == best) >= 0.99


@every
def test_features_that_never_change_give_even_odds(name):
    fitted = by_name(name).fit(np.ones((400, 60)), np.arange(400) % 2)
    assert fitted.predict_proba(np.zeros((1, 60)))[0] == pytest.approx([0.5, 0.5], abs=0.11)


@every
@pytest.mark.parametrize("classes", [2, 5])
@pytest.mark.parametrize("sharpness", [1, *SHARPNESS_RANGE])
def test_confidence_is_a_probability_that_agrees_with_the_label(name, classes, sharpness):
    features, y = blobs(150, classes=classes, apart=1)
    fitted = by_name(name).fit(features / 4096, y)
    fitted.sharpness_ = sharpness
    probabilities = fitted.predict_proba(features / 4096)
    assert probabilities.min() >= 0
    assert probabilities.sum(axis=1) == pytest.approx(1)
    assert (probabilities.argmax(axis=1) == fitted.predict(features / 4096)).all()


@every
@pytest.mark.parametrize("classes", [2, 5])
def test_onnx_gives_what_the_arrays_give(name, classes):
    features, y = blobs(400, 40, classes)
    fitted = by_name(name).variants()[-1].fit_fixed(features, y, None, runs_of(400))
    fitted.sharpness_ = 0.7
    unseen, _ = blobs(400, 40, classes, seed=1)
    arrays = fitted.predict_fixed(unseen, runs_of(400))
    best, probabilities = onnx_probabilities(fitted, unseen, runs_of(400))
    assert np.mean(best == arrays.best) >= 0.99
    assert np.quantile(np.abs(probabilities - arrays.probabilities), 0.99) < 0.005 * 32768
    graph = fitted.to_onnx()
    onnx.checker.check_model(graph, full_check=True)
    assert {node.domain for node in graph.graph.node} == {""}


@pytest.mark.parametrize("name", ["knn", "pnn", "svm-rbf", "lssvm", "mlp", "attention", "tdnn"])
def test_learns_what_no_line_separates(name):
    x = np.random.default_rng(0).uniform(-1, 1, (800, 2))
    y = (x[:, 0] * x[:, 1] > 0).astype(int)
    fitted = by_name(name).variants()[-1].fit_fixed(to_fixed(x[:400]), y[:400])
    assert np.mean(fitted.predict_fixed(to_fixed(x[400:])).best == y[400:]) > 0.88


@pytest.mark.parametrize(
    ("classifier", "message"),
    [
        (KNN(k=0), "KNN's k must be a whole number from 1 to 255, not 0"),
        (KNN(k=2.5), "whole number"),
        (KNN(k=True), "whole number"),
        (KNN(max_kb=-1), "max_kb must be a number"),
        (PNN(sigma=float("nan")), "sigma must be a number from 0.001 to 10"),
        (SVM(alpha="1"), "alpha must be a number"),
        (KernelSVM(gamma=None), "gamma must be a number"),
        (MLP(solver="adam"), "There is no solver 'adam'. Use lm"),
        (TDNN(delays=-1), "delays must be a whole number"),
    ],
)
def test_a_bad_parameter_is_named(classifier, message):
    with pytest.raises(EegmoteError, match=message):
        classifier.fit_fixed(*blobs())


def test_a_parameter_that_is_given_is_not_chosen():
    assert [variant.sigma for variant in PNN(max_kb=4).variants()] == [0.4, 0.1]
    assert {variant.max_kb for variant in PNN(max_kb=4).variants()} == {4}
    assert [variant.sigma for variant in PNN(sigma=0.01).variants()] == [0.01]


def test_emphasis_sets_each_standardised_features_deviation():
    features, y = blobs(width=3)
    fitted = SVM().fit_fixed(features, y, emphasis=np.array([1, 0.25, 0]))
    assert fitted.scaler_.apply(features).std(axis=0) == pytest.approx([1, 0.25, 0], abs=0.005)


@every
@pytest.mark.parametrize("classes", [2, 4])
def test_onnx_agrees_even_where_there_is_nothing_to_learn(name, classes):
    fitted = by_name(name).fit_fixed(*blobs(2000, 3, classes, apart=0))
    fitted.sharpness_ = SHARPNESS_RANGE[0]  # as the trainer would find
    unseen = blobs(600, 3, classes, apart=0, seed=1)[0]
    best = onnx_probabilities(fitted, unseen, np.arange(600))[0]
    assert np.mean(best == fitted.predict_fixed(unseen).best) >= 0.99
