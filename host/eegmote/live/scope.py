"""The last seconds of raw signal, as the page draws them: traces, band powers and portraits."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal

from eegmote.features import DuffingPortrait
from eegmote.features.parts import buffer
from eegmote.live.feed import Feed
from eegmote_device.kernels.duffing import Duffing
from eegmote_device.samples import COUNT_MIN, COUNT_UV, LOST, SAMPLE_MAX, SAMPLE_UV

BANDS_HZ = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 45),
}

_SHOWN_S = 5
_SETTLING_S = 3  # kept before what is shown, for the filters
_BAND_S = 2
_STEPS = 256
_ONE = 1 << 14  # of the oscillator's x and x'
_MOST_CHANNELS = 16
_MOST_POINTS = 1500
_TRACE_EVERY_S = 0.15
_ANALYSIS_EVERY_S = 1.0


class Scope:
    def __init__(self, names: Sequence[str], rate_hz: int) -> None:
        self._names = list(names[:_MOST_CHANNELS])
        self._rate_hz = rate_hz
        self._counts = np.full(
            ((_SHOWN_S + _SETTLING_S) * rate_hz, len(self._names)), LOST, np.int32
        )
        band = (1, min(45, 0.45 * rate_hz))
        sections = [signal.butter(2, band, "bandpass", fs=rate_hz, output="sos")]
        for hz in (50, 60):
            if hz + 2 < rate_hz / 2:
                sections.append(signal.tf2sos(*signal.iirnotch(hz, hz / 4, fs=rate_hz)))
        self._filter = np.vstack(sections)
        self._traced_at = self._analysed_at = -np.inf

    def add(self, counts: np.ndarray) -> None:
        both = np.vstack([self._counts, counts[-len(self._counts) :, : len(self._names)]])
        self._counts = both[-len(self._counts) :]

    def skip(self, frames: int) -> None:
        self.add(np.full((min(frames, len(self._counts)), len(self._names)), LOST, np.int32))

    def publish(self, feed: Feed, analyse: bool = True) -> None:
        """Does nothing while nobody watches, or if it was done a moment ago."""
        now = time.monotonic()
        if feed.watchers and now - self._traced_at >= _TRACE_EVERY_S:
            self._traced_at = now
            feed.set(trace=self.trace())
            if analyse and now - self._analysed_at >= _ANALYSIS_EVERY_S:
                self._analysed_at = now
                feed.set(analysis=self.analysis())

    def trace(self) -> dict[str, Any]:
        """Each channel in µV, filtered and with only its mean removed. A gap is null."""
        shown = _SHOWN_S * self._rate_hz
        raw, filtered = (uv[:, -shown:] for uv in self._microvolts())
        heard = np.maximum(np.isfinite(raw).sum(axis=1, keepdims=True), 1)
        raw = raw - np.nansum(raw, axis=1, keepdims=True) / heard
        step = -(-shown // _MOST_POINTS)
        return {
            "names": self._names,
            "seconds": _SHOWN_S,
            "raw": _listed(raw[:, ::step], 1),
            "filtered": _listed(filtered[:, ::step], 1),
        }

    def analysis(self) -> dict[str, Any]:
        """For each channel, µV² in each band and a portrait, or null if it has a gap."""
        span = max(_BAND_S * self._rate_hz, _STEPS)
        channels = [
            {
                "powers": self._powers(raw[-_BAND_S * self._rate_hz :]),
                **portrait(filtered[-_STEPS:]),
            }
            if np.isfinite(raw[-span:]).all()
            else None
            for raw, filtered in zip(*self._microvolts(), strict=True)
        ]
        return {"names": self._names, "bands": BANDS_HZ, "channels": channels}

    def _microvolts(self) -> tuple[np.ndarray, np.ndarray]:
        """Before and after the filters, a row a channel, with NaN where there is no sample."""
        heard = self._counts.T >= COUNT_MIN
        raw = np.where(heard, self._counts.T * COUNT_UV, np.nan)
        filtered = np.full_like(raw, np.nan)
        for out, values, known in zip(filtered, raw, heard, strict=True):
            if known.any():
                bridged = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
                out[known] = signal.sosfilt(self._filter, bridged - bridged[0])[known]
        return raw, filtered

    def _powers(self, uv: np.ndarray) -> list[float]:
        hz, density = signal.periodogram(uv, self._rate_hz, "hann", detrend="linear")
        return [
            round(float(density[(low <= hz) & (hz < high)].sum() * hz[1]), 3)
            for low, high in BANDS_HZ.values()
        ]


def portrait(uv: np.ndarray) -> dict[str, list]:
    """x and x' of the device's own oscillator, driven at the scale of this very stretch."""
    feature = DuffingPortrait(len(uv), float(np.clip(uv.std(), 1, 10_000)))
    part = feature.part(["shown"], len(uv))
    gain, shift = part.settings["gain"], part.settings["shift"]
    oscillator = Duffing(buffer(part.arrays["drive"]), gain, shift)
    samples = np.clip(np.rint(uv / SAMPLE_UV), -SAMPLE_MAX, SAMPLE_MAX).astype(np.int32)
    oscillator.run(buffer(samples), buffer(np.zeros(part.settings["size"], np.int32)))
    x, v = _listed(np.array([oscillator.x, oscillator.v]) / _ONE, 2)
    return {"x": x, "v": v}


def warm_up() -> None:
    """Compile the oscillator now, so that no sample has to wait for that."""
    portrait(np.zeros(_STEPS))


def _listed(values: np.ndarray, digits: int) -> list:
    listed = values.round(digits).astype(object)
    listed[np.isnan(values)] = None
    return listed.tolist()
