"""Each electrode's contact, as a device would judge it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from eegmote.features.conditioning import Conditioning
from eegmote.features.windows import each_window
from eegmote_device.quality import NAMES

_GOOD_WINDOWS = 3


class Contact:
    def __init__(self, names: Sequence[str], rate_hz: int) -> None:
        self._frontend = Conditioning.at(rate_hz).frontend(names)
        self.faults: dict[str, str | None] = dict.fromkeys(names)  # None until there is a window
        self.windows: Counter[str] = Counter()  # of each quality
        self._good_run = 0
        self._doubtful = False

    @property
    def good(self) -> bool:
        """Whether every electrode has been sound for some seconds, and none may yet be `noise`."""
        return self._good_run >= _GOOD_WINDOWS and not self._doubtful

    def add(self, counts: np.ndarray) -> None:
        for window in each_window(self._frontend, [counts]):
            self.faults = {name: NAMES[window.faults[i]] for i, name in enumerate(self.faults)}
            self.windows[NAMES[window.fault]] += 1
            self._good_run = 0 if window.fault else self._good_run + 1
            self._doubtful = any(map(window.doubtful, range(len(self.faults))))

    def forget(self) -> None:
        self.faults, self._good_run = dict.fromkeys(self.faults), 0
