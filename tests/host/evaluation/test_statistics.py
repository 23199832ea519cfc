import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

from eegmote.evaluation import splits, statistics


def paired(accuracies, windows=100):
    """Votes, labels and units of people who each have a trial of each of two classes."""
    hits = np.rint(np.repeat(accuracies, 2) * windows).astype(int)
    labels = np.tile([0, 1], len(accuracies))
    votes = np.where(np.eye(2)[labels], hits[:, None], windows - hits[:, None])
    return votes, labels, np.repeat(np.arange(len(accuracies)), 2)


@given(st.integers(0, 999), st.integers(2, 5))
def test_balanced_accuracy_and_confusion_match_scikit_learn(seed, classes):
    truth, called = np.random.default_rng(seed).integers(0, classes, (2, 200))
    expected = metrics.balanced_accuracy_score(truth, called)
    assert statistics.balanced_accuracy(truth, called) == pytest.approx(expected)
    assert np.array_equal(
        statistics.confusion(truth, called, classes), metrics.confusion_matrix(truth, called)
    )


def test_the_interval_is_a_t_interval_over_people_widened_for_overlapping_folds():
    accuracies = np.random.default_rng(0).uniform(0.3, 0.9, 30).round(2)
    low, high = stats.ttest_1samp(accuracies, 0.5).confidence_interval()
    score = statistics.score(*paired(accuracies))
    assert score.balanced_accuracy == pytest.approx(accuracies.mean())
    assert np.ptp(score.ci95) == pytest.approx((high - low) * 2**0.5, rel=0.01)


def test_more_windows_are_no_more_evidence():
    few, many = (statistics.score(*paired([0.5, 0.6, 0.8, 0.7, 0.4], n)) for n in (10, 10_000))
    assert many.ci95 == pytest.approx(few.ci95)
    assert many.p_value == pytest.approx(few.p_value)


@pytest.mark.parametrize(("each", "p_value"), [(2, 1 / 6), (3, 1 / 20), (4, 1 / 70)])
def test_a_few_perfect_trials_get_the_exact_permutation_p_value(each, p_value):
    votes, labels, _ = paired([1.0] * each)
    score = statistics.score(votes, labels, np.arange(2 * each))
    assert score.p_value == pytest.approx(p_value, rel=1e-9)
    assert score.above_chance == (each == 4)
    assert score.ci95[0] < 1


@given(st.integers(0, 999), st.integers(2, 10))
def test_folds_keep_groups_whole_and_train_on_every_class(seed, most):
    rng = np.random.default_rng(seed)
    groups = np.r_[rng.integers(0, 12, 20), 12, 13, 14, 15, 16, 17]
    labels = np.r_[rng.integers(0, 3, 20), 0, 0, 1, 1, 2, 2]
    tests = splits.deal(groups, labels, most, seed)
    assert (np.sum(tests, axis=0) == 1).all()
    for test in tests:
        assert not set(groups[test]) & set(groups[~test])
        assert set(labels[~test]) == {0, 1, 2}
