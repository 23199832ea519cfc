"""A wavelet band of an unbroken signal, and what its coefficients' sines are in that signal."""

from dataclasses import dataclass

import numpy as np
import pywt

from eegmote.features import wavelets


@dataclass(frozen=True, eq=False)
class Band:
    """`taps` is the whole cascade as one filter, whose output is taken every `step` samples."""

    name: str
    code: str
    step: int
    taps: np.ndarray
    rate_hz: int

    def coefficients(self, signal: np.ndarray) -> np.ndarray:
        """Those that no edge of the signal touches: padding would spoil a sine."""
        if len(signal) < len(self.taps):
            return np.empty(0)
        windows = np.lib.stride_tricks.sliding_window_view(signal, len(self.taps))
        return windows[:: self.step] @ self.taps[::-1]

    def hz(self, radians: np.ndarray) -> np.ndarray:
        """Halving the rate folds a detail band over, so its frequencies run backwards."""
        turns = radians / (2 * np.pi)
        return self.rate_hz / self.step * (turns if self.code.startswith("A") else 1 - turns)

    def gain(self, hz: np.ndarray) -> np.ndarray:
        turns = np.outer(hz / self.rate_hz, np.arange(len(self.taps)))
        return np.abs(np.exp(2j * np.pi * turns) @ self.taps)


def bands_of(names: list[str], wavelet: str, rate_hz: int) -> list[Band]:
    levels = wavelets.levels_for(rate_hz)
    bank = wavelets.as_pywt(wavelet)
    found = []
    for index, name in wavelets.find_bands(names, rate_hz, levels).items():
        level = wavelets.level_of(index, levels)
        taps = pywt.upcoef("d" if index else "a", [1.0], bank, level)[::-1]
        found.append(Band(name, wavelets.band_codes(levels)[index], 2**level, taps, rate_hz))
    return found
