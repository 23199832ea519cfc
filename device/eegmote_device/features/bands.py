"""The logarithm of the energy in wavelet bands."""

from eegmote_device.kernels.dwt import Dwt
from eegmote_device.viper import ptr32

_LOG_UV2 = -36729  # log2 of a squared sample step in µV², with 12 fraction bits
_FLOOR = -20 << 12


class Stage:
    """log2 of µV², channel by channel, for the bands numbered in `settings["bands"]`."""

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        self._dwt = Dwt(len(windows[0]), settings["levels"], arrays["bank"])
        self._bands = settings["bands"]
        self._windows = windows
        self._out = out

    def run(self) -> None:
        at = 0
        for window in self._windows:
            self._dwt.run(window)
            for band in self._bands:
                self._out[at] = max(self._dwt.log_energy(band) + _LOG_UV2, _FLOOR)
                at += 1
