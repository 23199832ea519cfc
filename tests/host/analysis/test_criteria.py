from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import mutual_info_score

from eegmote.analysis import columns, criteria
from eegmote.analysis.scores import holm
from eegmote.reports.confidence import reliability
from eegmote_device.kernels.scoring import CERTAIN


def t_tests(means, labels, people, windows=5):
    """Each trial's windows average to its row of `means`."""
    trial_of = np.arange(len(means)).repeat(windows)
    study = SimpleNamespace(
        store=SimpleNamespace(trial_of=trial_of),
        labels=np.array(labels)[trial_of],
        classes=["a", "b", "c"],
        groups=lambda _: np.array(people)[trial_of],
    )
    table = means[trial_of] + np.tile(np.linspace(-1, 1, windows), len(means))[:, None]
    return criteria.t_tests(table, list("xyz")[: means.shape[1]], study, np.arange(len(table)))


@pytest.mark.parametrize("windows", [2, 50])
def test_one_persons_trials_get_welchs_test_however_many_windows_they_have(windows):
    means = np.random.default_rng(0).normal(0, 100, (9, 3))
    expected = stats.ttest_ind(means[:4], means[4:], equal_var=False)
    found = t_tests(means, [0] * 4 + [1] * 5, [0] * 9, windows)
    assert [x.t if x.higher == "a" else -x.t for x in found] == pytest.approx(expected.statistic)
    assert [x.p_value for x in found] == pytest.approx(expected.pvalue)


def test_a_trial_of_each_state_from_each_person_gets_the_paired_test():
    means = np.random.default_rng(1).normal(0, 100, (12, 3))
    expected = stats.ttest_rel(means[::2], means[1::2])
    found = t_tests(means, [0, 1] * 6, np.arange(6).repeat(2))
    assert [x.p_value for x in found] == pytest.approx(expected.pvalue)


def test_of_three_states_the_most_different_two_are_named_and_the_choice_is_paid_for():
    means = np.array([[0], [1], [2], [5], [6], [7], [50], [51], [52]], float)
    (found,) = t_tests(means, [0] * 3 + [1] * 3 + [2] * 3, [0] * 9)
    assert (found.higher, found.lower) == ("c", "a")
    assert found.p_adjusted == pytest.approx(3 * found.p_value)


def test_a_single_trial_or_a_constant_shows_nothing():
    assert t_tests(np.array([[0.0], [9], [9.5]]), [0, 1, 1], [0] * 3)[0].p_value == 1
    assert t_tests(np.ones((4, 1)), [0, 0, 1, 1], [0] * 4)[0].p_value == 1


def test_holm_gives_the_textbook_values():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@given(st.integers(0, 1000), st.integers(2, 5))
def test_mutual_information_is_scikit_learns(seed, classes):
    rng = np.random.default_rng(seed)
    labels = rng.integers(0, classes, 200)
    bins = criteria.quantise(rng.normal(size=(200, 3)) + labels[:, None] * [0, 0.5, 2])
    expected = [mutual_info_score(labels, column) / np.log(2) for column in bins.T]
    assert criteria.mutual_information(bins, labels) == pytest.approx(expected, abs=1e-12)


def test_mrmr_passes_over_a_copy_and_a_constant():
    rng = np.random.default_rng(0)
    labels = rng.integers(0, 2, 2000)
    strong, weak = (size * labels + rng.normal(size=2000) for size in (2, 1))
    table = np.column_stack([np.zeros(2000), strong, strong, weak])
    assert criteria.mrmr(table, labels, np.arange(4), 4) == [1, 3, 2, 0]
    assert criteria.mrmr(table, labels, np.array([-1, 0, 1, 0]), 4) == [0, 1]


def test_nearest_mean_is_lda_on_one_column():
    rng = np.random.default_rng(0)
    labels = rng.integers(0, 3, 300)
    train, test = rng.normal(size=(300, 1)) + labels[:, None], rng.normal(1, 2, (100, 1))
    expected = LinearDiscriminantAnalysis(priors=[1 / 3] * 3).fit(train, labels).predict(test)
    assert criteria.nearest_mean(train, labels, test)[:, 0].tolist() == expected.tolist()


def test_electrodes_are_mirrored_under_old_and_new_names():
    names = ["F4", "T3", "Cz", "EEG F3", "T8", "O1", "left ear"]
    assert columns.mirror_pairs(names) == [("T3", "T8"), ("EEG F3", "F4")]


def test_a_columns_name_gives_its_channels_and_band():
    names = ["a/b/db4_REE_alpha", "a-c/covariance", "c/DET"]
    found = [(x.channels, x.band) for x in columns.describe(names, ["a", "a/b", "c"])]
    assert found == [(("a/b",), "alpha"), (("a", "c"), None), (("c",), None)]


@pytest.mark.parametrize(
    ("claimed", "grade"), [(0.75, "calibrated"), (0.95, "overconfident"), (0.55, "underconfident")]
)
def test_confidence_is_set_against_accuracy(claimed, grade):
    labels = np.arange(400) % 2
    best = np.where(np.arange(400) < 300, labels, 1 - labels)
    probabilities = np.where(np.eye(2)[best], claimed, 1 - claimed) * CERTAIN
    found = reliability(probabilities, best, labels)
    assert (found.grade, found.error) == (grade, pytest.approx(abs(claimed - 0.75)))
