import csv
import io

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.datasets import make_classification
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline, make_union

import eegmote
from eegmote.classifiers import LDA, by_name
from eegmote.classifiers.base import to_fixed
from eegmote.datasets.simulation import Wearer
from eegmote.features import BandEnergy, BandPower, DuffingPortrait, Recurrence
from support.classifying import onnx_probabilities


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("shrinkage", [0.05, 0.5])
def test_lda_matches_scikit_learn(classes, shrinkage):
    X, y = make_classification(600, 12, n_informative=5, n_classes=classes, random_state=0)
    X = np.clip((X - X.mean(0)) / X.std(0), -3.5, 3.5)
    X /= X.std(0)
    theirs = LinearDiscriminantAnalysis("lsqr", shrinkage, priors=[1 / classes] * classes)
    found = LDA(shrinkage).fit(X, y).predict_proba(X)
    assert found == pytest.approx(theirs.fit(X, y).predict_proba(X), abs=0.01)


def test_features_and_classifier_work_in_a_pipeline():
    spells = [(person, state) for person in range(3) for state in ("calm", "stressed")]
    eeg = [Wearer(person).generate(state, 20.48) for person, state in spells]
    windows = np.concatenate([(x - x.mean(0)).reshape(10, 512, 4) for x in eeg]).transpose(0, 2, 1)
    people, states = (np.repeat(column, 10) for column in zip(*spells, strict=True))
    model = make_pipeline(make_union(BandEnergy(), Recurrence(), DuffingPortrait()), LDA())
    assert cross_val_score(model, windows, states, groups=people, cv=GroupKFold(3)).mean() > 0.9


def test_the_features_command_gives_what_the_pipeline_computes(cli, study_folder):
    file = study_folder / "simulated01.edf"
    model = eegmote.train(study_folder, recipe="bands", channels=["o2", "EEG Fp1-Ref"])
    header, *rows = csv.reader(io.StringIO(cli("features", file, "--channels", "O2,Fp1").out))
    decisions = list(eegmote.predict(model, file, with_features=True))
    assert header == ["t", "quality", *model.feature_names]
    assert [float(row[0]) for row in rows] == [decision["t"] for decision in decisions]
    assert np.rint(np.array([row[2:] for row in rows], float) * 4096).tolist() == [
        decision["features"] for decision in decisions
    ]


@pytest.mark.parametrize("name", ["lda", "tdnn"])
def test_unfamiliar_windows_lose_confidence_and_keep_their_class(name):
    X, y = make_classification(400, 6, n_informative=3, n_classes=3, random_state=0)
    unseen = to_fixed(X * np.linspace(0.2, 4, len(X))[:, None])
    runs = np.arange(len(X))
    classifier = by_name(name).fit(X, y)
    plain = classifier.predict_fixed(unseen, runs)
    wary = classifier.doubt_the_unfamiliar().predict_fixed(unseen, runs)
    z = np.clip((unseen / 4096 - X.mean(0)) / X.std(0), -4, 4)
    wanted = softmax(plain.scores / (1 + (z**2).mean(axis=1, keepdims=True)), axis=1)
    assert np.array_equal(wary.best, plain.best)
    assert wary.probabilities / 32768 == pytest.approx(wanted, abs=0.005)
    by_onnx = onnx_probabilities(classifier, unseen, runs)[1]
    assert by_onnx / 32768 == pytest.approx(wanted, abs=0.02)


def test_a_few_wearers_gain_is_not_mistaken_for_a_state():
    """By chance the second class is louder in training. Its true mark is a rise in one band."""
    rng, feature = np.random.default_rng(0), BandPower()
    y = np.arange(4000) % 2
    X = rng.normal(0, 0.5, (4000, 9)) + np.outer(y, np.eye(9)[4] * 1.5)
    trained_on = to_fixed(X + 0.5 * y[:, None])
    louder_wearer = X + 1.5
    plain = LDA().fit_fixed(trained_on, y)
    warned = LDA().fit_fixed(trained_on, y, nuisances=feature.nuisances(["Fp1"]))
    assert plain.score(louder_wearer, y) < 0.55
    assert warned.score(louder_wearer, y) > 0.75
