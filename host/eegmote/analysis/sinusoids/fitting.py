"""Fitting y(x) = sum of a * sin(b * x + c), for x = 0, 1 and so on, by trust region.

Left free, least squares finds huge pairs at almost one frequency that cancel, which no fixed-point
evaluation can hold. So each frequency is confined to a cell, and the cells lie one cycle a window
apart. Sines that far apart are nearly orthogonal, and none can be much larger than the signal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize

from eegmote.features.sines import MAX_TERMS, design
from eegmote.support.errors import EegmoteError

POINTS_A_TERM = 4  # three parameters, and one degree of freedom

_GRID = 8  # trial frequencies in one cycle a window


@dataclass(frozen=True)
class Figures:
    """Goodness of fit. Adjusted R² and RMSE count the parameters that were fitted to these data."""

    r2: float
    adjusted_r2: float
    sse: float
    rmse: float

    @classmethod
    def of(cls, y: np.ndarray, fitted: np.ndarray, parameters: int) -> Self:
        sse, total = float(np.sum((y - fitted) ** 2)), float(np.sum((y - y.mean()) ** 2))
        left = sse / total if total else float(sse > 0)
        freedom = len(y) - max(parameters, 1)
        rmse = (sse / (len(y) - parameters)) ** 0.5
        return cls(1 - left, 1 - left * (len(y) - 1) / freedom, sse, rmse)


@dataclass(frozen=True, eq=False)
class SineSum:
    """Amplitudes `a`, the largest first; frequencies `b` in radians a step; phases `c`."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray

    @classmethod
    def at(cls, frequencies: np.ndarray, y: np.ndarray) -> Self:
        """The amplitudes and phases that fit best at these frequencies."""
        sines, cosines = np.linalg.lstsq(design(frequencies, len(y)), y)[0].reshape(2, -1)
        amplitudes = np.hypot(sines, cosines)
        order = np.argsort(-amplitudes, kind="stable")
        return cls(amplitudes[order], frequencies[order], np.arctan2(cosines, sines)[order])

    def __len__(self) -> int:
        return len(self.a)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.sin(np.outer(x, self.b) + self.c) @ self.a

    def figures(self, y: np.ndarray, fitted_a_term: int = 3) -> Figures:
        return Figures.of(y, self(np.arange(len(y))), fitted_a_term * len(self))


def fit(y: np.ndarray, terms: int) -> SineSum:
    """The sum of `terms` sines that fits the values `y`."""
    return list(fit_each(y, terms))[-1]


def fit_each(y: np.ndarray, terms: int) -> Iterator[SineSum]:
    """The sums of 1 to `terms` sines. Each adds the residual's strongest, and refines them all."""
    y = np.asarray(y, float)
    if not 1 <= terms <= MAX_TERMS:
        raise EegmoteError(f"A model has 1 to {MAX_TERMS} sines, not {terms}.")
    if y.ndim != 1 or len(y) < POINTS_A_TERM * terms or not np.isfinite(y).all():
        raise EegmoteError(
            f"{terms} sines need a row of {POINTS_A_TERM * terms} or more finite values. Use more "
            "values, or fewer sines."
        )
    gap = 2 * np.pi / len(y)
    grid = np.arange(len(y) * _GRID // 2 + 1) * gap / _GRID
    frequencies, residual = np.empty(0), y
    for _ in range(terms):
        taken = np.concatenate([[-gap / 2, np.pi + gap / 2], frequencies])
        room = np.abs(grid[:, None] - taken).min(axis=1)
        strength = np.abs(np.fft.rfft(residual, len(y) * _GRID))
        best = np.argmax(np.where(room >= gap, strength, room - gap))
        frequencies = np.sort([*frequencies, grid[best]])
        frequencies, hemmed_in = _refine(y, frequencies, gap)
        if hemmed_in:  # the cells have now moved with their frequencies
            frequencies, _ = _refine(y, frequencies, gap)
        found = SineSum.at(frequencies, y)
        residual = y - found(np.arange(len(y)))
        yield found


def _refine(y: np.ndarray, frequencies: np.ndarray, gap: float) -> tuple[np.ndarray, bool]:
    """The best frequencies within their cells, and whether any ended at a wall."""
    terms, x = len(frequencies), np.arange(len(y))
    y = y / (np.abs(y).max() or 1)
    walls = np.concatenate([[0], (frequencies[1:] + frequencies[:-1]) / 2, [np.pi]])
    low, high = walls[:-1] + gap / 2, walls[1:] - gap / 2
    low, high = np.minimum(low, frequencies - 1e-9), np.maximum(high, frequencies + 1e-9)

    def residual(p: np.ndarray) -> np.ndarray:
        return design(p[:terms], len(y)) @ p[terms:] - y

    def jacobian(p: np.ndarray) -> np.ndarray:
        waves = design(p[:terms], len(y))
        slopes = waves[:, terms:] * p[terms:-terms] - waves[:, :terms] * p[-terms:]
        return np.hstack([slopes * x[:, None], waves])

    start = np.concatenate([frequencies, np.linalg.lstsq(design(frequencies, len(y)), y)[0]])
    free = np.full(2 * terms, np.inf)
    bounds = np.concatenate([low, -free]), np.concatenate([high, free])
    scale = np.concatenate([np.full(terms, gap), np.ones(2 * terms)])
    found = optimize.least_squares(
        residual, start, jacobian, bounds, method="trf", x_scale=scale, ftol=1e-4, max_nfev=40
    )
    best = found.x[:terms]
    return best, bool(np.minimum(best - low, high - best).min() < gap / 50)
