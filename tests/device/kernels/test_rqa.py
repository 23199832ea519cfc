import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyunicorn.timeseries import RecurrencePlot

from eegmote.features.parts import buffer
from eegmote_device.kernels import rqa
from eegmote_device.samples import SAMPLE_MAX
from eegmote_device.viper import words
from support.headroom import checked
from support.signals import extremes, real_windows


def reference(samples, threshold, dimension, delay):
    return RecurrencePlot(
        samples.astype(float),
        dim=dimension,
        tau=delay,
        metric="supremum",
        threshold=threshold,
        silence_level=2,
    )


def check_against_pyunicorn(samples, threshold, dimension=3, delay=1):
    kernel, out = rqa.Rqa(len(samples), dimension, delay), words(6)
    kernel.run(buffer(samples.astype(np.int32)), threshold, out)
    plot = reference(samples, threshold, dimension, delay)
    diagonal, vertical = plot.diagline_dist(), plot.vertline_dist()
    lengths = np.arange(1, len(vertical) + 1)
    assert kernel.counts[rqa.POINTS] == plot.recurrence_matrix().sum()
    assert kernel.counts[rqa.VERTICAL_LINES] == vertical[1:].sum()
    assert kernel.counts[rqa.VERTICAL_LINE_POINTS] == vertical[1:] @ lengths[1:]
    assert 2 * kernel.counts[rqa.DIAGONAL_POINTS] == diagonal @ lengths
    assert (2 * np.array(kernel.lengths)[2:]).tolist() == diagonal[1:].tolist()
    measures = [
        plot.recurrence_rate(),
        plot.determinism(),
        plot.average_diaglength(),
        plot.diag_entropy(),
        plot.laminarity(),
        plot.trapping_time(),
    ]
    assert np.array(out) / 4096 == pytest.approx(measures, abs=0.001)


def test_real_windows_equal_pyunicorn(shared):
    for window in real_windows(shared)[::4]:
        check_against_pyunicorn(window[257::2], int(0.6 * window[257::2].std()))


@given(
    st.integers(20, 256),
    st.integers(1, 5),
    st.integers(1, 3),
    st.integers(1, 6),
    st.integers(0, 99),
)
def test_coarse_signals_full_of_ties_equal_pyunicorn(size, dimension, delay, threshold, seed):
    walk = np.random.default_rng(seed).integers(-2, 3, size).cumsum()
    check_against_pyunicorn(walk, threshold, dimension, delay)


@pytest.mark.parametrize("threshold", [1, SAMPLE_MAX, 2 * SAMPLE_MAX + 1])
def test_extreme_signals_equal_pyunicorn(threshold):
    for samples in extremes(128, SAMPLE_MAX):
        check_against_pyunicorn(samples, threshold)


@pytest.mark.parametrize("theiler", [2, 7, 40])
def test_the_theiler_window_drops_near_diagonals_alone(theiler):
    walk = np.random.default_rng(theiler).integers(-2, 3, 128).cumsum().astype(np.int32)
    kernel = rqa.Rqa(128, theiler=theiler)
    kernel.run(buffer(walk), 4, words(6))
    matrix = reference(walk, 4, 3, 1).recurrence_matrix()
    assert kernel.counts[rqa.DIAGONAL_POINTS] == np.triu(matrix, theiler).sum()
    assert kernel.counts[rqa.POINTS] == matrix.sum()


def by_every_pair(samples, threshold, dimension, delay, theiler):
    """`Rqa.counts` and `Rqa.lengths`, from the whole recurrence matrix."""
    states = len(samples) - (dimension - 1) * delay
    lagged = np.array([samples[k * delay :][:states] for k in range(dimension)])
    plot = np.abs(lagged[:, :, None] - lagged[:, None]).max(axis=0) < threshold

    def runs(lines):
        edges = np.flatnonzero(np.diff(np.concatenate([[0], *([*line, 0] for line in lines)])))
        return edges[1::2] - edges[::2]

    counts, diagonal = [], runs(np.diag(plot, k) for k in range(theiler, states))
    for found in (runs(plot), diagonal):
        counts += [found.sum(), (found > 1).sum(), found[found > 1].sum()]
    return counts, np.bincount(diagonal[diagonal > 1], minlength=states + 1).tolist()


@given(st.data())
def test_any_allowed_shape_equals_comparing_every_pair_without_overflow(data):
    size = data.draw(st.integers(3, 256) | st.sampled_from([30, 31, 32, 60, 120, 240, 256]))
    delay = data.draw(st.integers(1, 3) | st.integers(1, size))
    dimension = data.draw(st.integers(1, (size - 3) // delay + 1))
    theiler = data.draw(st.integers(1, size - (dimension - 1) * delay - 2))
    threshold = data.draw(st.integers(0, 12))
    scale = data.draw(st.sampled_from([1, 1000]))
    samples = np.random.default_rng(size).integers(-2, 3, size).cumsum().astype(np.int32) * scale
    expected = by_every_pair(samples, threshold * scale, dimension, delay, theiler)
    for module in (rqa, checked("rqa")):
        kernel = module.Rqa(size, dimension, delay, theiler)
        kernel.run(buffer(samples), threshold * scale, words(6))
        assert (list(kernel.counts), list(kernel.lengths)) == expected


def test_full_scale_input_never_overflows():
    kernel = checked("rqa").Rqa(256, 1)
    for samples in extremes(256, SAMPLE_MAX)[[0, 3, 5]]:
        kernel.run(buffer(samples), 2**31 - 1, words(6))
        assert kernel.counts[rqa.POINTS] == 256 * 256
