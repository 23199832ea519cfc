"""Our kernels on one host core, beside pyunicorn and PyWavelets."""

import contextlib
import io
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
import pywt

from eegmote_device.errors import EegmoteError
from eegmote_device.kernels.dwt import Dwt, _transform
from eegmote_device.kernels.rqa import Rqa
from eegmote_device.viper import words
from eegmote_firmware.bench.inputs import Case, as_words

_ROUNDS = 15


def _best_us(jobs: Sequence[Callable[[], object]], windows: int) -> list[float]:
    """Each job's least time for one window. They take turns, so a busy spell hits all alike."""
    best = [np.inf] * len(jobs)
    for _ in range(_ROUNDS):
        for i, job in enumerate(jobs):
            began = time.perf_counter()
            job()
            best[i] = min(best[i], time.perf_counter() - began)
    return [1e6 * seconds / windows for seconds in best]


@numba.njit
def _transform_each(work: np.ndarray, windows: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(windows)):
        _transform(work, windows[i], 256, 5)
        for k in range(out.shape[1]):
            out[i, k] = work[k]


def dwt(cases: Sequence[Case]) -> dict[str, float]:
    """Each side gets the whole batch in one call. `dwt_single_us` is ours with a call a window."""
    kernel = Dwt(256, 5, as_words(cases[0].given))
    windows = [as_words(case.samples) for case in cases]
    integers, floats = np.array(windows), np.array(windows, float)
    work, out = np.asarray(kernel._work), np.empty((len(cases), 256 + 6), np.int32)

    def ours() -> None:
        _transform_each(work, integers, out)

    def singly() -> None:
        for window in windows:
            kernel.run(window)

    def theirs() -> list[np.ndarray]:
        return list(pywt.wavedec(floats, "db4", "periodization", 5))

    ours()
    *bands, exponents = np.hsplit(out, [8, 16, 32, 64, 128, 256])
    for band, exponent, expected in zip(bands, exponents.T, theirs(), strict=True):
        errors = np.abs(band * 2.0 ** exponent[:, None] - expected).max(axis=1)
        _require(all(errors <= np.abs(floats).max(axis=1) / 500), "PyWavelets")
    ours_us, single_us, theirs_us = _best_us([ours, singly, theirs], len(cases))
    return {
        "dwt_us": ours_us,
        "dwt_single_us": single_us,
        "pywt_us": theirs_us,
        "dwt_vs_pywt": theirs_us / ours_us,
    }


def rqa(cases: Sequence[Case]) -> dict[str, float | None]:
    """Each side gives the six measures of each window. pyunicorn's figures are None without it."""
    kernel, out = Rqa(128), words(6)
    jobs = [(as_words(case.samples), int(case.given[0])) for case in cases]
    series = [(case.samples.astype(float), int(case.given[0])) for case in cases]

    def ours() -> None:
        for samples, threshold in jobs:
            kernel.run(samples, threshold, out)

    plot_class = _recurrence_plot()
    if plot_class is None:
        (ours_us,) = _best_us([ours], len(cases))
        return {"rqa_us": ours_us, "pyunicorn_us": None, "rqa_vs_pyunicorn": None}

    def measures(samples: np.ndarray, threshold: int) -> list[float]:
        plot = plot_class(
            samples, dim=3, tau=1, metric="supremum", threshold=threshold, silence_level=2
        )
        diagonal = [plot.determinism(), plot.average_diaglength(), plot.diag_entropy()]
        return [plot.recurrence_rate(), *diagonal, plot.laminarity(), plot.trapping_time()]

    def theirs() -> None:
        for samples, threshold in series:
            measures(samples, threshold)

    for job, same in zip(jobs, series, strict=True):
        kernel.run(*job, out)
        _require(np.allclose(np.array(out) / 4096, measures(*same), atol=0.001), "pyunicorn")
    ours_us, theirs_us = _best_us([ours, theirs], len(cases))
    return {"rqa_us": ours_us, "pyunicorn_us": theirs_us, "rqa_vs_pyunicorn": theirs_us / ours_us}


def _recurrence_plot() -> Any:
    # On import pyunicorn prints which of its optional packages are missing.
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            from pyunicorn.timeseries import RecurrencePlot
        except ImportError:
            return None
    return RecurrencePlot


def _require(agreed: bool, library: str) -> None:
    if not agreed:
        raise EegmoteError(
            f"eegmote and {library} give different results, so their times can't be compared. "
            "Upgrade both, and report this if it persists."
        )
