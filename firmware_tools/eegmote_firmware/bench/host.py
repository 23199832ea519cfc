"""Our kernels on one host core, beside pyunicorn and PyWavelets."""

import contextlib
import io
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pywt

from eegmote_device.errors import EegmoteError
from eegmote_device.kernels.dwt import Dwt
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


def dwt(cases: Sequence[Case]) -> dict[str, float]:
    """PyWavelets gets the whole batch in one call. Ours is called for each window."""
    kernel = Dwt(256, 5, as_words(cases[0].given))
    windows = [as_words(case.samples) for case in cases]
    batch = np.array([case.samples for case in cases], float)

    def ours() -> None:
        for window in windows:
            kernel.run(window)

    def theirs() -> list[np.ndarray]:
        return list(pywt.wavedec(batch, "db4", "periodization", 5))

    ours()
    for band, exponent, expected in zip(kernel.bands, kernel.exponents, theirs(), strict=True):
        error = np.abs(np.array(band) * 2.0**exponent - expected[-1]).max()
        _require(error <= np.abs(batch[-1]).max() / 500, "PyWavelets")
    ours_us, theirs_us = _best_us([ours, theirs], len(cases))
    return {"dwt_us": ours_us, "pywt_us": theirs_us, "dwt_vs_pywt": theirs_us / ours_us}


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
