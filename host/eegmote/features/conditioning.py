"""Designs what comes before the features: rate, windows, filters and quality limits."""

import copy
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal

from eegmote.features import montage as montages
from eegmote.features.parts import assemble
from eegmote.support.errors import EegmoteError, warn
from eegmote_device.frontend import Frontend
from eegmote_device.samples import SAMPLE_UV

MAINS_HZ = {"50": (50,), "60": (60,), "both": (50, 60)}

_ONE = 4096  # coefficients have 12 fraction bits
_NOTCH_WIDTH_HZ = 4


@dataclass(frozen=True)
class Conditioning:
    """`window` and `hop` are in samples. The fields in µV are the quality limits.

    `neighbours` pairs channels with their neighbours, for the Laplacian; a mapping will do.
    `refuse_noise=False` lets a signal generator's tones and noise through, for bench tests.
    """

    rate_hz: int = 250
    window: int = 512
    hop: int = 256
    low_hz: float = 1.0
    high_hz: float = 45.0
    mains: str = "both"
    flat_uv: float = 0.25
    mains_uv: float = 300.0
    movement_uv: float = 100.0
    peak_uv: float = 800.0
    montage: str = "none"
    neighbours: montages.Neighbours = ()
    refuse_noise: bool = True

    def __post_init__(self) -> None:
        if not 64 <= self.rate_hz <= 1000:
            raise EegmoteError(f"A model's rate must be 64 to 1000 Hz, not {self.rate_hz}.")
        if not 32 <= self.hop <= self.window <= 4096 or self.window % self.hop:
            raise EegmoteError(
                f"A window of {self.window} samples with a hop of {self.hop} won't do. Use a hop "
                "of 32 or more, and a window of up to 4096 that is a multiple of it."
            )
        lowest, highest = self.rate_hz / 2500, self.rate_hz / 40
        if not lowest <= self.low_hz <= highest:
            raise EegmoteError(
                f"At {self.rate_hz} Hz, low_hz must be {lowest:g} to {highest:g}, "
                f"not {self.low_hz}."
            )
        lowest, highest = self.rate_hz / 25, self.rate_hz * 0.46
        if not lowest <= self.high_hz <= highest:
            raise EegmoteError(
                f"At {self.rate_hz} Hz, high_hz must be {lowest:g} to {highest:g}, "
                f"not {self.high_hz}."
            )
        if self.mains not in MAINS_HZ:
            raise EegmoteError(f"Mains must be 50, 60 or both, not {self.mains!r}.")
        for name in ("flat_uv", "mains_uv", "movement_uv", "peak_uv"):
            if not 0 <= getattr(self, name) <= 3000:
                raise EegmoteError(f"{name} must be 0 to 3000, not {getattr(self, name)}.")
        neighbours = tuple((name, tuple(others)) for name, others in dict(self.neighbours).items())
        object.__setattr__(self, "neighbours", neighbours)
        montages.check(self.montage, neighbours)

    @classmethod
    def at(cls, rate_hz: int) -> "Conditioning":
        """The default settings, as nearly as they can be had at another rate."""
        hop = 1 << round(np.log2(rate_hz))
        return cls(rate_hz, 2 * hop, hop, high_hz=min(cls.high_hz, 0.45 * rate_hz))

    @property
    def window_s(self) -> float:
        return self.window / self.rate_hz

    def filters(self) -> dict[str, list[list[int]]]:
        return copy.deepcopy(_design(self.rate_hz, self.low_hz, self.high_hz, self.mains))

    def settings(self, channels: Sequence[str]) -> dict[str, Any]:
        """What `eegmote_device.frontend.Frontend` needs."""
        limits = {
            "flat": self.flat_uv,
            "mains": self.mains_uv,
            "movement": self.movement_uv,
            "peak": self.peak_uv,
        }
        quality = {name: round(uv / SAMPLE_UV) for name, uv in limits.items()}
        montage = self._plan(channels).settings()
        return {
            "rate_hz": self.rate_hz,
            "window": self.window,
            "hop": self.hop,
            "channels": list(channels),
            "filters": self.filters(),
            "quality": quality if self.refuse_noise else quality | {"noise": 0},
            **({"montage": montage} if montage else {}),
        }

    def announce(self, channels: Sequence[str]) -> None:
        """Warn if the montage has to make do with these channels, and say what it does."""
        if notice := self._plan(channels).notice:
            warn(notice)

    def _plan(self, channels: Sequence[str]) -> montages.Plan:
        return montages.plan(self.montage, tuple(channels), self.neighbours)

    def frontend(self, channels: Sequence[str]) -> Frontend:
        return Frontend(assemble(self.settings(channels)))


@functools.lru_cache
def _design(rate_hz: int, low_hz: float, high_hz: float, mains: str) -> dict[str, list[list[int]]]:
    """Butterworth high-pass (order 2) and low-pass (order 4), and a notch for each mains."""
    _, (_, a1, a2) = signal.butter(2, low_hz, "highpass", fs=rate_hz)
    tuning, damping = round(np.sqrt(1 + a1 + a2) * _ONE), round((1 - a2) * _ONE)
    passband_gain = 4 / (4 - 2 * damping / _ONE - (tuning / _ONE) ** 2)
    notches = [
        _section(*signal.iirnotch(hz, hz / _NOTCH_WIDTH_HZ, fs=rate_hz))
        for hz in MAINS_HZ[mains]
        if hz + _NOTCH_WIDTH_HZ / 2 < rate_hz / 2
    ]
    poles = signal.butter(4, high_hz, fs=rate_hz, output="sos")[:, 3:]
    lowpass = [
        _section(np.array([1, 2, 1]) * a.sum() / 4 / np.sqrt(passband_gain), a) for a in poles
    ]
    return {"highpass": [[tuning, damping]], "notches": notches, "lowpass": lowpass}


def _section(b: np.ndarray, a: np.ndarray) -> list[int]:
    return [round(value * _ONE) for value in (*b, *a[1:])]
