"""Each classifier in floating point and uncut, by scikit-learn or SciPy where they have it."""

import itertools

import numpy as np
from scipy import linalg, special
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import euclidean_distances, rbf_kernel
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegmote import classifiers


def standardise(train, weights, test, emphasis=1):
    scaler = StandardScaler().fit(train, sample_weight=weights)
    return [(scaler.transform(x) * emphasis).clip(-4, 4) for x in (train, test)]


def float_predict(fitted, train, y, weights, test, test_runs=None):
    """The class indexes that `fitted` would give, were it neither quantised nor cut.

    `y` holds class indexes, and the weights average 1.
    """
    z, test = standardise(train, weights, test, fitted.emphasis_)
    if isinstance(fitted, classifiers.MLP):
        runs = np.arange(len(test)) if test_runs is None else test_runs
        return network_scores(fitted.shape_, fitted.point_, test, runs).argmax(axis=1)
    if isinstance(fitted, classifiers.LDA):
        coef, intercept = fitted._solve(z, y, weights)
        return (test @ coef.T + intercept).argmax(axis=1)
    if isinstance(fitted, classifiers.MixedLDA):
        return (test @ fitted.coef_.T + fitted.intercept_).argmax(axis=1)
    ballots = np.eye(y.max() + 1)[y] * weights[:, None]
    if isinstance(fitted, classifiers.KNN):
        nearest = NearestNeighbors(n_neighbors=fitted.k).fit(z).kneighbors(test)[1]
        nearer = 1 + 0.125 * 0.5 ** np.arange(fitted.k)[:, None]
        return (ballots[nearest] * nearer).sum(axis=1).argmax(axis=1)
    if isinstance(fitted, classifiers.PNN):
        exponents = euclidean_distances(test, z, squared=True) / z.shape[1]
        exponents /= -2 * fitted._chosen("sigma") ** 2
        return (special.softmax(exponents, axis=1) @ ballots).argmax(axis=1)
    c = 1 / (fitted._chosen("alpha") * len(y))
    if isinstance(fitted, classifiers.Logistic):
        return LogisticRegression(C=c, max_iter=1000).fit(z, y, weights).predict(test)
    if isinstance(fitted, classifiers.SVM):
        gram, beside = z @ z.T, test @ z.T
    else:
        gram, beside = (rbf_kernel(x, z, gamma=fitted.gamma / z.shape[1]) for x in (z, test))
    if isinstance(fitted, classifiers.LSSVM):
        return vote(lssvm_margins(gram, y, c * weights, beside), y.max() + 1)
    svc = SVC(C=c, kernel="precomputed", decision_function_shape="ovo").fit(gram, y, weights)
    margins = svc.decision_function(beside)
    return vote(margins if y.max() > 1 else -margins[:, None], y.max() + 1)


def lssvm_margins(gram, y, costs, beside):
    """Suykens's linear system, for each pair of classes."""
    margins = []
    for first, second in itertools.combinations(range(y.max() + 1), 2):
        rows = np.flatnonzero((y == first) | (y == second))
        factor = linalg.cho_factor(gram[np.ix_(rows, rows)] + np.diag(1 / costs[rows]))
        signs = linalg.cho_solve(factor, np.where(y[rows] == first, 1.0, -1.0))
        ones = linalg.cho_solve(factor, np.ones(len(rows)))
        bias = signs.sum() / ones.sum()
        margins.append(beside[:, rows] @ (signs - bias * ones) + bias)
    return np.column_stack(margins)


def vote(margins, classes):
    """Most duels won, and then the best worst margin."""
    table = np.full((len(margins), classes, classes), np.inf)
    first, second = np.triu_indices(classes, 1)
    table[:, first, second], table[:, second, first] = margins, -margins
    return ((table > 0).sum(axis=2) * 1e9 + table.min(axis=2)).argmax(axis=1)


def network_scores(shape, point, z, runs):
    """The network as its papers write it, a window at a time."""
    first, bias, second, out_bias = shape.split(np.asarray(point, float))
    scores, inputs, hiddens = [], [], []
    for row in range(len(z)):
        if row == 0 or runs[row] != runs[row - 1]:
            inputs, hiddens = [z[row]] * len(first), []
        inputs = [z[row], *inputs[:-1]]
        sums = bias + sum(w @ x for w, x in zip(first, inputs, strict=True))
        if shape.attention:
            direct, feedback = np.split(sums, 2)
            sums = direct + special.expit(2 * direct) * feedback
        hiddens = [np.tanh(sums), *hiddens[:-1]] if hiddens else [np.tanh(sums)] * len(second)
        scores.append(out_bias + sum(w @ h for w, h in zip(second, hiddens, strict=True)))
    return np.array(scores)
