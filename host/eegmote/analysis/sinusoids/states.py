"""A model for each state and band, with the controls that show how much its fit is worth."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegmote.analysis.sinusoids import signals
from eegmote.analysis.sinusoids.bands import Band, bands_of
from eegmote.analysis.sinusoids.fitting import POINTS_A_TERM, Figures, SineSum, fit, fit_each
from eegmote.datasets import Dataset
from eegmote.features import wavelets
from eegmote.features.base import positions
from eegmote.features.sines import MAX_TERMS
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.progress import track
from eegmote_device.features.spectral import SIGNALS

_SURROGATES = 5
_UNSEEN = 20
_FEWEST, _MOST = 16, 1024  # coefficients in a window


@dataclass(frozen=True, eq=False)
class StateFit:
    """`model` was fitted to `window`, the state's first usable one, and to nothing else.

    `tried` has the best sum of each size. `surrogates` pairs shuffled copies of the window with
    their own models, and `unseen` holds other windows of the state.
    """

    state: str
    channel: str
    signal: str
    band: Band
    window: np.ndarray
    model: SineSum
    tried: list[SineSum]
    surrogates: list[tuple[np.ndarray, SineSum]]
    unseen: list[np.ndarray]

    def figures(self) -> dict[str, Figures | None]:
        """Medians. "unseen_refitted" keeps the frequencies, and fits amplitudes and phases anew."""
        return {
            "fit": self.model.figures(self.window),
            "surrogate": _median([model.figures(y) for y, model in self.surrogates]),
            "unseen": _median([self.model.figures(y, 0) for y in self.unseen]),
            "unseen_refitted": _median(
                [SineSum.at(self.model.b, y).figures(y, 2) for y in self.unseen]
            ),
        }

    def as_dict(self) -> dict[str, Any]:
        model, hz = self.model, self.band.hz(self.model.b)
        columns = np.column_stack([model.a, model.b, model.c, hz, model.a / self.band.gain(hz)])
        figures = {name: found and asdict(found) for name, found in self.figures().items()}
        return {
            "state": self.state,
            "channel": self.channel,
            "signal": self.signal,
            "band": self.band.name,
            "subband": self.band.code,
            "coefficients": len(self.window),
            "coefficient_rate_hz": self.band.rate_hz / self.band.step,
            "terms": len(model),
            "sines": [
                dict(zip(("a", "b", "c", "hz", "amplitude_uv"), row, strict=True))
                for row in columns.tolist()
            ],
            **asdict(model.figures(self.window)),
            **{name: found for name, found in figures.items() if name != "fit"},
            "unseen_windows": len(self.unseen),
            "by_terms": [{"terms": len(m), **asdict(m.figures(self.window))} for m in self.tried],
        }


def _median(figures: Sequence[Figures]) -> Figures | None:
    return Figures(*np.median(list(map(astuple, figures)), axis=0).tolist()) if figures else None


def fit_states(
    source: Dataset | Path | str,
    *,
    channels: Sequence[str] | None = None,
    signal: str = "eeg",
    bands: Sequence[str] | None = None,
    terms: int | None = None,
    coefficients: int = 64,
    wavelet: str = "db4",
    rate_hz: float | None = None,
    unit: str | None = None,
    seed: int = 0,
) -> list[StateFit]:
    """Fit a dataset or one recording. By default, `terms` is that with the best adjusted R²."""
    if terms is not None and not 1 <= terms <= MAX_TERMS:
        raise EegmoteError(f"A model has 1 to {MAX_TERMS} sines, not {terms}.")
    fewest = max(_FEWEST, POINTS_A_TERM * (terms or 1))
    if not fewest <= coefficients <= _MOST:
        raise EegmoteError(f"Use {fewest} to {_MOST} coefficients, not {coefficients}.")
    signal = SIGNALS[positions(signal, SIGNALS, "signal")[0]]
    if bands is None:
        bands = {"alpha": ["alpha"], "alpha_rms": ["delta"]}.get(signal, wavelets.RHYTHMS)
    wanted = bands_of(list(bands), wavelet, signals.CONDITIONING.rate_hz)
    dataset = signals.trials_of(source, rate_hz, unit)
    states = dict.fromkeys(trial.label for trial in dataset.trials)
    jobs = [(s, channel) for channel in signals.channels_of(dataset, channels) for s in states]
    span = max(len(band.taps) + coefficients * band.step for band in wanted)
    fits, left_out = [], []
    for state, channel in track(jobs, "Fitting", len(jobs)):
        trials = [trial for trial in dataset.trials if trial.label == state]
        stretches = signals.stretches(trials, channel, span, 1 + _UNSEEN)
        stretches = [signals.derived(stretch, signal) for stretch in stretches]
        for band in wanted:
            rows = list(map(band.coefficients, stretches))
            size = min(coefficients, max(map(len, rows), default=0))
            if size < fewest:
                left_out.append(f"{state} ({channel}, {band.name})")
                continue
            window, *unseen = _windows(rows, size)
            models = _models(window, terms, np.random.default_rng(seed))
            fits.append(StateFit(state, channel, signal, band, window, *models, unseen))
    if not fits:
        needed_s = min(len(b.taps) + fewest * b.step for b in wanted) / wanted[0].rate_hz
        raise EegmoteError(
            f"{dataset.path} has no {needed_s:.2g} s of unbroken, usable signal. Use a longer "
            "recording, or check its unit and quality with `eegmote inspect`."
        )
    if left_out:
        more = f" and {len(left_out) - 5} more" if len(left_out) > 5 else ""
        warn(f"Left out, for too little unbroken, usable signal: {', '.join(left_out[:5])}{more}.")
    return fits


def _windows(rows: Sequence[np.ndarray], size: int) -> list[np.ndarray]:
    """The first window, and others spread evenly over the rest. None overlap."""
    found = [row[at : at + size] for row in rows for at in range(0, len(row) - size + 1, size)]
    chosen = np.linspace(0, len(found) - 1, min(len(found), 1 + _UNSEEN))
    return [found[round(index)] for index in chosen]


def _models(
    window: np.ndarray, terms: int | None, random: np.random.Generator
) -> tuple[SineSum, list[SineSum], list[tuple[np.ndarray, SineSum]]]:
    tried = list(fit_each(window, terms or min(MAX_TERMS, len(window) // POINTS_A_TERM)))
    model = tried[-1] if terms else max(tried, key=lambda m: m.figures(window).adjusted_r2)
    shuffled = [random.permutation(window) for _ in range(_SURROGATES)]
    return model, tried, [(y, fit(y, len(model))) for y in shuffled]
