"""Time, frequency and sub-band features of the EEG, its alpha, and alpha's RMS (Islam, 2016)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal

from eegmote.features import wavelets
from eegmote.features.base import FEATURE_ONE, Feature, for_each_channel, positions
from eegmote.features.parts import Part
from eegmote.support.errors import EegmoteError
from eegmote_device.features.spectral import FFT_MEASURES, SIGNALS
from eegmote_device.kernels.fft import TAPER_BITS
from eegmote_device.samples import SAMPLE_UV

# In the order of `eegmote_device.kernels.statistics`.
STATISTICS = (
    "maximum", "minimum", "mean", "deviation", "variance", "skewness", "kurtosis", "median",
)  # fmt: skip
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}

# A derived signal is measured only in the band that it fills; elsewhere it is rounding noise.
_OWN_BAND = {"alpha": "alpha", "alpha_rms": "delta"}
_TOP_HZ = BANDS_HZ["gamma"][1]
_EXTENT = ("maximum", "minimum", "mean")


def alpha_taps(rate_hz: float) -> np.ndarray:
    """The band-pass filter that gives the alpha signal. It is half a second long."""
    return signal.firwin(2 * round(rate_hz / 4) + 1, BANDS_HZ["alpha"], pass_zero=False, fs=rate_hz)


def rms_width(rate_hz: float) -> int:
    """The odd number of samples that is nearest to a quarter of a second."""
    return 2 * int(rate_hz / 8) + 1


class Spectral(Feature):
    """The `statistics` and `fft` measures of each of `signals`, and the first one's `subbands`.

    The FFT takes segments of `points` samples under a Hamming window. In each band, magnitude and
    density are means over bins and segments. Real, imaginary and phase are those of one bin in the
    newest segment. By default `points` and `levels` follow the rate: 128 and 4 at 250 Hz. With
    `ulab`, firmware that has ulab takes the FFT there.
    """

    def __init__(
        self,
        signals: Sequence[str] = SIGNALS,
        statistics: Sequence[str] = (*_EXTENT, "median", "deviation", "skewness", "kurtosis"),
        fft: Sequence[str] = FFT_MEASURES,
        subbands: Sequence[str] = (*_EXTENT, "deviation"),
        points: int | None = None,
        wavelet: str | Sequence[float] = "db4",
        levels: int | None = None,
        ulab: bool = True,
        rate_hz: int = 250,
    ) -> None:
        self.signals = signals
        self.statistics = statistics
        self.fft = fft
        self.subbands = subbands
        self.points = points
        self.wavelet = wavelet
        self.levels = levels
        self.ulab = ulab
        self.rate_hz = rate_hz

    def _signals(self) -> list[str]:
        return [SIGNALS[i] for i in sorted(positions(self.signals, SIGNALS, "signal"))]

    def _measures(self) -> dict[str, list[int]]:
        groups = {"statistics": STATISTICS, "fft": FFT_MEASURES, "subbands": STATISTICS}
        if not any(getattr(self, group) for group in groups):
            raise EegmoteError("Name at least one measure under statistics, fft or subbands.")
        return {
            group: positions(wanted, known, "measure") if (wanted := getattr(self, group)) else []
            for group, known in groups.items()
        }

    def _levels(self) -> int:
        return wavelets.levels_for(self.rate_hz / 2, self.levels)

    def _fft_bands(self, name: str) -> dict[str, list[int]]:
        """The measures that are taken in each band."""
        measures = self._measures()["fft"]
        means = [i for i in measures if FFT_MEASURES[i] in ("magnitude", "density")]
        bands = {} if name in _OWN_BAND else dict.fromkeys(BANDS_HZ, means)
        bands[_OWN_BAND.get(name, "alpha")] = measures
        return {band: wanted for band, wanted in bands.items() if wanted}

    def _dwt_bands(self, name: str) -> list[int]:
        levels = self._levels()
        if not self.subbands or name != self._signals()[0]:
            return []
        if name not in _OWN_BAND:
            return [i for i in range(levels + 1) if self.rate_hz / 2 ** (levels + 2 - i) < _TOP_HZ]
        middle_hz = np.mean(BANDS_HZ[_OWN_BAND[name]])
        return [max(0, levels + 1 - int(np.log2(self.rate_hz / middle_hz)))]

    def names(self, channels: Sequence[str]) -> list[str]:
        measures = self._measures()
        subbands = wavelets.band_names(self.rate_hz, self._levels())
        columns = []
        for name in self._signals():
            own = [STATISTICS[i] for i in measures["statistics"]]
            for band, wanted in self._fft_bands(name).items():
                own += [f"fft_{FFT_MEASURES[i]}_{band}" for i in wanted]
            for index in self._dwt_bands(name):
                own += [f"dwt_{STATISTICS[i]}_{subbands[index]}" for i in measures["subbands"]]
            columns += [f"{name}_{column}" for column in own]
        return for_each_channel(channels, columns)

    def _part(self, channels: Sequence[str], window: int) -> Part:
        taps, width = alpha_taps(self.rate_hz), rms_width(self.rate_hz)
        wanted = self._signals()
        if window < len(taps) and wanted != ["eeg"]:
            raise EegmoteError(f"The alpha signal needs a window of {len(taps)} samples or more.")
        arrays = {"taps": taps[: len(taps) // 2 + 1] * 65536}
        plans: dict[str, dict[str, Any]] = {
            name: {"dwt": self._dwt_bands(name), "fft": []} for name in wanted
        }
        if self.subbands:
            wavelets.check_window(window, self._levels())
            arrays["bank"] = wavelets.filter_bank(self.wavelet)
        if self.fft:
            taper = self._taper(window)
            arrays["taper"] = taper * 2**TAPER_BITS
            turns = np.arange(len(taper) * 3 // 4) / len(taper)
            arrays["cosines"] = np.cos(2 * np.pi * turns) * 32768
            for name, plan in plans.items():
                for band, measures in self._fft_bands(name).items():
                    plan["fft"].append([*self._fft_row(band, taper, window), measures])
        settings = {
            "statistics": self._measures()["statistics"],
            "subbands": self._measures()["subbands"],
            "signals": [plans.get(name) for name in SIGNALS[: SIGNALS.index(wanted[-1]) + 1]],
            "rms_margin": width // 2,
            "rms_gain": round(2**17 / width**0.5),
            "levels": self._levels(),
            "ulab": bool(self.ulab),
        }
        whole = {role: np.rint(array).astype(np.int32) for role, array in arrays.items()}
        return Part("features.spectral", settings, whole)

    def _taper(self, window: int) -> np.ndarray:
        points = 2 ** round(np.log2(self.rate_hz / 2)) if self.points is None else self.points
        if not 16 <= points <= min(window, 1024) or points & (points - 1):
            raise EegmoteError(
                f"An FFT can't take {points} points from a window of {window}. Use a power of two "
                "from 16 to 1024 that the window holds."
            )
        return signal.get_window("hamming", points)

    def _fft_row(self, band: str, taper: np.ndarray, window: int) -> list[int]:
        points = len(taper)
        edges = np.ceil(np.array(BANDS_HZ[band]) * points / self.rate_hz)
        first, stop = np.minimum(edges, points // 2).astype(int).tolist()
        if first == stop:
            raise EegmoteError(
                f"An FFT of {points} points at {self.rate_hz} Hz has no bin in the {band} band. "
                "Use more points."
            )
        count = (stop - first) * (window // points)
        density = 2 * SAMPLE_UV**2 / (self.rate_hz * (taper @ taper))
        logs = np.log2([SAMPLE_UV / count, density / count])
        return [first, stop, *(round(log * FEATURE_ONE) for log in logs)]
