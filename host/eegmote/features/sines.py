"""Each state's sinusoid model of the wavelet bands, as a feature (Islam, 2016)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pywt

from eegmote.features import wavelets
from eegmote.features.base import Feature, for_each_channel
from eegmote.features.parts import Part
from eegmote.support.errors import EegmoteError

MAX_TERMS = 8


class Sines(Feature):
    """For each band and state: the share that the state's sines explain, and log2 of that in µV².

    Phase does not carry over between windows, so a state's model is its frequencies, and the
    device fits amplitudes and phases to each window by least squares. The frequencies are the
    `terms` that explain most of the state's windows, over all channels. They are a cycle a window
    apart or more, on a grid of half that, so that folds often share a model and its features.

    `frequencies_[state][band]` holds them, in radians a coefficient.
    """

    learns = True

    def __init__(
        self,
        terms: int = 3,
        bands: Sequence[str] = ("theta", "alpha", "beta"),
        wavelet: str | Sequence[float] = "db4",
        levels: int | None = None,
        rate_hz: int = 250,
    ) -> None:
        self.terms = terms
        self.bands = bands
        self.wavelet = wavelet
        self.levels = levels
        self.rate_hz = rate_hz

    def _bands(self) -> dict[int, str]:
        return wavelets.find_bands(self.bands, self.rate_hz, self.levels)

    def _sizes(self, window: int) -> list[int]:
        """The number of coefficients in each band."""
        levels = wavelets.levels_for(self.rate_hz, self.levels)
        wavelets.check_window(window, levels)
        sizes = [window >> wavelets.level_of(index, levels) for index in self._bands()]
        if min(sizes) < 4:
            raise EegmoteError(
                f"A window of {window} samples leaves {min(sizes)} coefficients in a band, and a "
                "sine needs 4. Use a longer window, or higher bands."
            )
        return sizes

    def names(self, channels: Sequence[str]) -> list[str]:
        columns = [
            f"{measure}_{state}_{band}"
            for band in self._bands().values()
            for state in self.frequencies_
            for measure in ("sines_share", "sines_log_energy")
        ]
        return for_each_channel(channels, columns)

    def summarise(self, window_uv: np.ndarray) -> np.ndarray:
        """A row for each band: its periodogram on the grid, as shares, and then -1 as filling."""
        sizes = self._sizes(window_uv.shape[1])
        levels = wavelets.levels_for(self.rate_hz, self.levels)
        wavelet, low, details = wavelets.as_pywt(self.wavelet), window_uv, []
        for _ in range(levels):
            low, high = pywt.dwt(low, wavelet, "periodization")
            details.append(high)
        bands = [low, *reversed(details)]
        summary = np.full((len(sizes), max(sizes)), -1.0)
        for row, index, size in zip(summary, self._bands(), sizes, strict=True):
            power = np.abs(np.fft.rfft(bands[index], 2 * size)[:, :size]) ** 2
            row[:size] = (power / (power.sum(axis=1, keepdims=True) + 1e-12)).mean(axis=0)
        return summary

    def fit_summaries(self, summaries: np.ndarray, labels: np.ndarray) -> Self:
        if not 1 <= self.terms <= MAX_TERMS:
            raise EegmoteError(f"A model has 1 to {MAX_TERMS} sines, not {self.terms}.")
        self.frequencies_ = {
            str(state): {
                band: _strongest(row[row >= 0], self.terms)
                for band, row in zip(
                    self._bands().values(), summaries[labels == state].mean(axis=0), strict=True
                )
            }
            for state in np.unique(labels)
        }
        return self

    def _part(self, channels: Sequence[str], window: int) -> Part:
        bases, rows = [], []
        for band, size in zip(self._bands().values(), self._sizes(window), strict=True):
            bases += [
                np.linalg.qr(design(model[band], size))[0].T for model in self.frequencies_.values()
            ]
            rows.append(len(bases[-1]))
        settings = {
            "levels": wavelets.levels_for(self.rate_hz, self.levels),
            "bands": list(self._bands()),
            "rows": rows,
            "states": len(self.frequencies_),
        }
        basis = np.rint(np.concatenate(bases, axis=None) * 32768).astype(np.int32)
        arrays = {"bank": wavelets.filter_bank(self.wavelet), "basis": basis}
        return Part("features.sines", settings, arrays)


def _strongest(periodogram: np.ndarray, terms: int) -> np.ndarray:
    """No more than take half the band's degrees of freedom, since more would explain anything."""
    chosen: list[int] = []
    for step in np.argsort(-periodogram, kind="stable"):
        if step and all(abs(step - other) >= 2 for other in chosen):
            chosen.append(step)
        if len(chosen) == min(terms, len(periodogram) // 4):
            break
    return np.pi * np.sort(chosen) / len(periodogram)


def design(frequencies: np.ndarray, size: int) -> np.ndarray:
    """A column for each frequency's sine, and then for each one's cosine."""
    angles = np.outer(np.arange(size), frequencies)
    return np.hstack([np.sin(angles), np.cos(angles)])
