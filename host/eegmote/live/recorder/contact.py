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
        hop = 1 << round(np.log2(rate_hz))
        conditioning = Conditioning(rate_hz, 2 * hop, hop, high_hz=min(45, 0.45 * rate_hz))
        self._frontend = conditioning.frontend(names)
        self.faults: dict[str, str | None] = dict.fromkeys(names)  # None until there is a window
        self.windows: Counter[str] = Counter()  # of each quality
        self._good_run = 0

    @property
    def good(self) -> bool:
        """Whether every electrode has been sound for some seconds."""
        return self._good_run >= _GOOD_WINDOWS

    def add(self, counts: np.ndarray) -> None:
        for window in each_window(self._frontend, [counts]):
            self.faults = {name: NAMES[window.faults[i]] for i, name in enumerate(self.faults)}
            self.windows[NAMES[window.fault]] += 1
            self._good_run = 0 if window.fault else self._good_run + 1

    def forget(self) -> None:
        self.faults, self._good_run = dict.fromkeys(self.faults), 0
