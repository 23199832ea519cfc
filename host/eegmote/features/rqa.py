"""Recurrence quantification (Goshvarpour et al., 2016)."""

from collections.abc import Sequence

from eegmote.features.base import Feature, for_each_channel
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import Part
from eegmote.support.errors import EegmoteError
from eegmote_device.kernels.rqa import MAX_SAMPLES


class Recurrence(Feature):
    """RR, DET, L, ENTR, LAM and TT of the newest `samples` samples, taken `step` apart.

    `threshold` is in standard deviations of those samples. Diagonals closer than `theiler` to the
    main one are left out of DET, L and ENTR; 1 leaves out the main diagonal alone.
    """

    def __init__(
        self,
        samples: int = 128,
        step: int = 2,
        dimension: int = 3,
        delay: int = 1,
        threshold: float = 0.6,
        theiler: int = 1,
        rate_hz: int = 250,
    ) -> None:
        self.samples = samples
        self.step = step
        self.dimension = dimension
        self.delay = delay
        self.threshold = threshold
        self.theiler = theiler
        self.rate_hz = rate_hz

    def defaults_for(self, conditioning: Conditioning) -> dict[str, int]:
        window = conditioning.window
        step = min(round(conditioning.rate_hz / 125), window // max(self.samples, 1))
        return {"samples": min(self.samples, window), "step": max(step, 1)}

    def names(self, channels: Sequence[str]) -> list[str]:
        return for_each_channel(channels, ["RR", "DET", "L", "ENTR", "LAM", "TT"])

    def _part(self, channels: Sequence[str], window: int) -> Part:
        whole = {
            name: getattr(self, name)
            for name in ("samples", "step", "dimension", "delay", "theiler")
        }
        for name, value in whole.items():
            if value != int(value) or value < 1:
                raise EegmoteError(f"RQA's {name} must be a whole number from 1, not {value}.")
        if self.samples > MAX_SAMPLES or self.samples * self.step > window:
            raise EegmoteError(
                f"RQA can't take {self.samples} samples {self.step} apart from a window of "
                f"{window}. Take at most {MAX_SAMPLES}, and no more than the window holds."
            )
        if self.samples - (self.dimension - 1) * self.delay <= self.theiler + 1:
            raise EegmoteError(
                f"With dimension {self.dimension}, delay {self.delay} and Theiler window "
                f"{self.theiler}, {self.samples} samples leave no line to count. Lower one of them."
            )
        if not 0.001 <= self.threshold <= 8:
            raise EegmoteError(f"RQA's threshold must be 0.001 to 8, not {self.threshold}.")
        settings = {name: int(value) for name, value in whole.items()}
        return Part("features.rqa", {**settings, "ratio": round(self.threshold * 1024)})
