"""The six recurrence measures of each channel's newest samples."""

from eegmote_device.kernels.arithmetic import deviation, gather
from eegmote_device.kernels.rqa import Rqa
from eegmote_device.viper import ptr32, words


class Stage:
    """Takes every `step`th sample. The threshold is `ratio` / 1024 of their deviation."""

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        size = settings["samples"]
        self._rqa = Rqa(size, settings["dimension"], settings["delay"], settings["theiler"])
        self._samples = words(size)
        self._step = settings["step"]
        self._first = len(windows[0]) - 1 - (size - 1) * self._step
        self._ratio = settings["ratio"]
        self._jobs = [(window, out[6 * i : 6 * i + 6]) for i, window in enumerate(windows)]

    def run(self) -> None:
        samples = self._samples
        for window, out in self._jobs:
            gather(samples, window, len(samples), self._first, self._step, 0)
            threshold = (deviation(samples, len(samples)) * self._ratio >> 10) + 1
            self._rqa.run(samples, threshold, out)
