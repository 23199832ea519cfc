"""Phase portraits of a Duffing oscillator (Bhowmik et al., 2010)."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from eegmote.features.base import Feature, for_each_channel
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import Part
from eegmote.support.errors import EegmoteError
from eegmote_device.kernels.duffing import GAIN_MAX
from eegmote_device.samples import SAMPLE_UV

GAMMA = 0.826
FORCE_DEVIATION = 25  # an input of deviation 5, times the paper's gain of 5
_ONE = 1 << 14


class DuffingPortrait(Feature):
    """The extra lobe, its centroid, and the extremes of x and x', from the newest `steps` samples.

    `scale_uv` is the EEG deviation that fills the paper's axes. By default it is learnt: the
    training windows' typical deviation, to the nearest half octave.
    """

    learns = True

    def __init__(self, steps: int = 256, scale_uv: float | None = None, rate_hz: int = 250) -> None:
        self.steps = steps
        self.scale_uv = scale_uv
        self.rate_hz = rate_hz

    def defaults_for(self, conditioning: Conditioning) -> dict[str, int]:
        return {"steps": min(self.steps, conditioning.window)}

    def names(self, channels: Sequence[str]) -> list[str]:
        measures = ["lobe", "lobe_x", "lobe_v", "x_min", "x_max", "v_min", "v_max"]
        return for_each_channel(channels, measures)

    def summarise(self, window_uv: np.ndarray) -> np.ndarray:
        return np.log2(window_uv.std(axis=1) + SAMPLE_UV)

    def fit_summaries(self, summaries: np.ndarray, labels: np.ndarray) -> Self:
        self.scale_uv_ = 2 ** (round(2 * float(np.median(summaries))) / 2)
        return self

    def _part(self, channels: Sequence[str], window: int) -> Part:
        if not 16 <= self.steps <= window:
            raise EegmoteError(f"The oscillator takes 16 to {window} steps, not {self.steps}.")
        scale_uv = self.scale_uv_ if self.scale_uv is None else self.scale_uv
        if not 0 < scale_uv <= 10_000:
            raise EegmoteError(f"scale_uv must be above 0 and at most 10000, not {scale_uv}.")
        gain = min(FORCE_DEVIATION / scale_uv * SAMPLE_UV * _ONE, GAIN_MAX)
        shift = int(np.log2(GAIN_MAX / gain))
        drive = GAMMA * np.cos(np.arange(2 * self.steps + 1) / 32)
        return Part(
            "features.duffing",
            {"gain": round(gain * 2**shift), "shift": shift},
            {"drive": np.rint(drive * _ONE).astype(np.int32)},
        )
