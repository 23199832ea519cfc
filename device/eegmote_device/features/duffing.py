"""The phase portrait of a Duffing oscillator that each channel's newest samples drive."""

from eegmote_device.kernels.duffing import Duffing
from eegmote_device.viper import ptr32


class Stage:
    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        self._oscillator = Duffing(arrays["drive"], settings["gain"], settings["shift"])
        first = len(windows[0]) - self._oscillator.steps
        self._jobs = [(window[first:], out[7 * i : 7 * i + 7]) for i, window in enumerate(windows)]

    def run(self) -> None:
        for samples, out in self._jobs:
            self._oscillator.run(samples, out)
