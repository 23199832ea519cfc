"""Each classifier against scikit-learn, SciPy or its defining equations."""

import numpy as np
import pytest
from scipy import special
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import KernelDensity, KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from eegmote.classifiers import KNN, LSSVM, MLP, PNN, SVM, TDNN, Attention, KernelSVM, Logistic
from eegmote.classifiers.backprop import Batch, Pass, Shape
from eegmote.classifiers.base import to_fixed
from support.classifying import blobs, onnx_probabilities, runs_of
from support.float_classifiers import lssvm_margins, network_scores, standardise

WINDOWS, WIDTH = 300, 8
WEIGHTS = np.random.default_rng(0).uniform(0.3, 1.7, WINDOWS)
WEIGHTS /= WEIGHTS.mean()


def fit(classifier, classes, weights=WEIGHTS):
    """The classifier's scores on unseen windows, and both sets standardised by scikit-learn."""
    features, y = blobs(WINDOWS, WIDTH, classes)
    unseen, _ = blobs(WINDOWS, WIDTH, classes, seed=1)
    scores = classifier.fit_fixed(features, y, weights).predict_fixed(unseen).scores
    return scores, y, *standardise(features, weights, unseen)


@pytest.mark.parametrize("classes", [2, 4])
def test_logistic(classes):
    scores, y, z, unseen = fit(Logistic(0.01), classes)
    theirs = LogisticRegression(C=1 / (0.01 * WINDOWS)).fit(z, y, WEIGHTS).predict_proba(unseen)
    assert special.softmax(scores, axis=1) == pytest.approx(theirs, abs=0.005)


@pytest.mark.parametrize("k", [1, 5])
def test_knn(k):
    scores, y, z, unseen = fit(KNN(k), 2, None)
    theirs = KNeighborsClassifier(k).fit(z, y).predict(unseen)
    assert np.mean(scores.argmax(axis=1) == theirs) > 0.97


def test_knn_gives_a_tied_vote_to_the_nearer_class():
    fitted = KNN(2).fit([[0], [1], [10], [11]], [0, 1, 0, 1])
    assert fitted.predict([[0.3], [0.7], [10.3], [10.7]]).tolist() == [0, 1, 0, 1]


def test_knn_favours_no_class_among_equal_examples():
    x = np.arange(2000)[:, None] % 50
    fitted = KNN(5, max_kb=64).fit(x, np.arange(2000) // 1000)
    assert 0.3 < fitted.predict(x[:50]).mean() < 0.7


@pytest.mark.parametrize("sigma", [0.01, 0.3, 1.0])
def test_pnn(sigma):
    scores, y, z, unseen = fit(PNN(sigma), 3)
    if sigma == 0.01:  # so narrow that it is a look-up
        theirs = KNeighborsClassifier(1).fit(z, y).predict(unseen)
        assert np.mean(scores.argmax(axis=1) == theirs) > 0.97
        return
    density = KernelDensity(bandwidth=sigma * np.sqrt(WIDTH))
    logs = [
        density.fit(z[own], sample_weight=WEIGHTS[own]).score_samples(unseen)
        + np.log(WEIGHTS[own].sum())
        for own in (y == label for label in range(3))
    ]
    theirs = special.softmax(logs, axis=0).T
    assert special.softmax(scores, axis=1) == pytest.approx(
        theirs, abs=0.03
    )  # of one-byte features


@pytest.mark.parametrize(("kind", "kernel"), [(SVM, "linear"), (KernelSVM, "rbf")])
def test_svm_margins(kind, kernel):
    scores, y, z, unseen = fit(kind(1 / WINDOWS), 2)
    theirs = SVC(C=1, kernel=kernel, gamma=1 / WIDTH).fit(z, y, WEIGHTS).decision_function(unseen)
    assert np.abs(scores[:, 1] - theirs).mean() < 0.04


@pytest.mark.parametrize(("kind", "kernel"), [(SVM, "linear"), (KernelSVM, "rbf")])
def test_svm_votes_one_against_one(kind, kernel):
    fitted = kind(1 / WINDOWS, **({} if kind is SVM else {"max_kb": 32}))
    scores, y, z, unseen = fit(fitted, 4)
    theirs = SVC(C=1, kernel=kernel, gamma=1 / WIDTH, decision_function_shape="ovo")
    won = theirs.fit(z, y, WEIGHTS).decision_function(unseen) > 0
    first, second = np.triu_indices(4, 1)
    votes = (np.where(won, first, second)[:, :, None] == np.arange(4)).sum(axis=1)
    assert len(fitted.layer_.weights) == 6
    assert np.mean(votes[np.arange(WINDOWS), scores.argmax(axis=1)] == votes.max(axis=1)) > 0.96


def test_lssvm():
    scores, y, z, unseen = fit(LSSVM(1 / WINDOWS), 2)
    gram, beside = (rbf_kernel(x, z, gamma=1 / WIDTH) for x in (z, unseen))
    assert scores[:, :1] == pytest.approx(lssvm_margins(gram, y, WEIGHTS, beside), abs=0.04)


@pytest.mark.parametrize("solver", ["lm", "gd"])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_mlp_finds_as_good_a_minimum_as_scikit_learn(solver):
    fitted = MLP(solver=solver, alpha=0.02)
    _, y, z, _ = fit(fitted, 3, None)
    theirs = MLPClassifier(8, "tanh", solver="lbfgs", alpha=0.02 * WINDOWS, random_state=0)
    ours = special.softmax(network_scores(fitted.shape_, fitted.point_, z, y), axis=1)
    penalty = 0.01 * np.sum((fitted.shape_.penalised() * fitted.point_) ** 2)
    assert log_loss(y, ours) + penalty == pytest.approx(theirs.fit(z, y).loss_, rel=0.02)


def test_another_seed_gives_another_network():
    assert len({MLP(seed=seed).fit_fixed(*blobs()).part().key for seed in (0, 1)}) == 2


def test_attention_follows_the_papers_equations():
    fitted = Attention(alpha=0.003)
    scores, _, _, x = fit(fitted, 3)
    (first,), bias, (out,), out_bias = fitted.shape_.split(fitted.point_.astype(float))
    x = np.column_stack([x, np.ones(len(x))])
    w, products = np.split(2 * np.column_stack([first, bias]), 2)  # tanh(u) = 2 f(2u) - 1
    a = products / w
    h = special.expit(x @ w.T)
    units = special.expit((w * x[:, None, :] * (1 + a * h[:, :, None])).sum(axis=2))
    assert np.abs(products).max() > 0.1
    assert scores == pytest.approx((2 * units - 1) @ out.T + out_bias, abs=0.06)


@pytest.mark.parametrize("options", [{}, {"attention": True}, {"delays": 2, "hidden_delays": 1}])
def test_derivatives_match_finite_differences(options):
    random = np.random.default_rng(0)
    shape, z, runs = Shape(4, 3, 2, **options), random.normal(size=(12, 4)), runs_of(12, 5)
    point, step = random.normal(size=(2, len(shape.start(0)))) / 2
    slopes = random.normal(size=(12, 2))
    found = Pass(Batch(shape, z, runs), point)
    moved = (network_scores(shape, point + 1e-7 * step, z, runs) - found.scores) / 1e-7
    assert found.forward(step) == pytest.approx(moved, abs=1e-4)
    assert found.backward(slopes) @ step == pytest.approx(np.sum(slopes * moved), abs=1e-4)


@pytest.fixture(scope="module")
def remembering():
    """A TDNN whose label is the sign of the feature three windows back."""
    x = np.random.default_rng(0).normal(size=(600, 1))
    y = (np.roll(x[:, 0], 3) > 0).astype(int)
    return TDNN(alpha=0.001).fit(x, y, runs=runs_of(600, 100)), x, y


def test_tdnn_remembers(remembering):
    fitted, x, y = remembering
    assert np.mean(fitted.predict(x, runs_of(600, 100)) == y) > 0.93
    assert np.mean(fitted.predict(x) == y) < 0.6


def test_tdnn_matches_its_floating_point_self(remembering):
    fitted, x, _ = remembering
    z, runs = fitted.scaler_.apply(to_fixed(x)), runs_of(600, 7)
    exact = network_scores(fitted.shape_, fitted.point_, z, runs)
    assert fitted.predict_fixed(to_fixed(x), runs).scores == pytest.approx(exact, abs=0.01)


def test_a_delay_line_never_reaches_across_trials(remembering):
    fitted, x, _ = remembering
    features, runs = to_fixed(x[:20]), runs_of(20)
    alone = fitted.predict_fixed(features[10:], runs[10:]).scores
    assert (fitted.predict_fixed(features, runs).scores[10:] == alone).all()
    alone = onnx_probabilities(fitted, features[10:], runs[10:])[1]
    assert (onnx_probabilities(fitted, features, runs)[1][10:] == alone).all()
    z = x[:20].astype(np.float32)
    learnt = Pass(Batch(fitted.shape_, z, runs), fitted.point_).scores[10:]
    alone = Pass(Batch(fitted.shape_, z[10:], runs[10:]), fitted.point_).scores
    assert learnt == pytest.approx(alone, abs=1e-5)
