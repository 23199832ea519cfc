"""Energy ratios, entropy and statistics of wavelet bands."""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.kernels.dwt import Dwt
from eegmote_device.kernels.shares import shares
from eegmote_device.kernels.statistics import DEVIATION, STATISTICS, VARIANCE, describe
from eegmote_device.kernels.units import LOG_FLOOR, LOG_UV2, exp2
from eegmote_device.viper import ptr32, words

# Entropy is one feature for a channel; each of the others is one for each band.
MEASURES = ("REE", "LREE", "ALREE", "entropy", "power", "deviation", "variance")


class Stage:
    """Channel by channel, the `measures` of the `bands`, which are numbered as in `Dwt`."""

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        self._dwt = Dwt(len(windows[0]), settings["levels"], arrays["bank"])
        self._bands = settings["bands"]
        self._log_sizes = [log2(len(self._dwt.bands[band])) for band in self._bands]
        self._logs = words(len(self._bands))
        self._statistics = words(STATISTICS)
        self._rows = [words(1 if name == "entropy" else len(self._bands)) for name in MEASURES]
        self._wanted = [self._rows[MEASURES.index(name)] for name in settings["measures"]]
        self._windows = windows
        self._out = out

    def run(self) -> None:
        at = 0
        for window in self._windows:
            self._measure(window)
            for row in self._wanted:
                for i in range(len(row)):
                    self._out[at] = row[i]
                    at += 1

    def _measure(self, window: ptr32) -> None:
        ree, lree, alree, entropy, power, deviation, variance = self._rows
        dwt, logs, statistics = self._dwt, self._logs, self._statistics
        dwt.run(window)
        for i in range(len(logs)):
            index = self._bands[i]
            band = dwt.bands[index]
            logs[i] = max(dwt.log_energy(index) + LOG_UV2, LOG_FLOOR)
            power[i] = exp2(logs[i] - self._log_sizes[i])
            describe(band, len(band), dwt.exponents[index], statistics)
            deviation[i] = statistics[DEVIATION]
            variance[i] = statistics[VARIANCE]
        entropy[0] = shares(logs, len(logs), ree, lree)
        for i in range(len(logs)):
            alree[i] = -lree[i]
