"""How much of each wavelet band the sines of each state explain."""

from eegmote_device.kernels.dwt import Dwt
from eegmote_device.kernels.sines import log_explained
from eegmote_device.kernels.units import LOG_FLOOR, LOG_UV2, exp2
from eegmote_device.viper import ptr32


class Stage:
    """For each channel, band and state: the share explained, and log2 of its energy in µV².

    `basis` holds, for each band and then each state, orthonormal rows that span the state's
    sines. `rows` gives their number in each band.
    """

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        self._dwt = Dwt(len(windows[0]), settings["levels"], arrays["bank"])
        self._jobs = []
        at = 0
        for band, rows in zip(settings["bands"], settings["rows"]):
            size = rows * len(self._dwt.bands[band])
            bases = [arrays["basis"][at + i * size :] for i in range(settings["states"])]
            self._jobs.append((band, rows, bases))
            at += size * len(bases)
        self._windows = windows
        self._out = out

    def run(self) -> None:
        dwt, out = self._dwt, self._out
        at = 0
        for window in self._windows:
            dwt.run(window)
            for index, rows, bases in self._jobs:
                band = dwt.bands[index]
                whole = dwt.log_energy(index) + LOG_UV2
                unit = (dwt.exponents[index] << 13) + LOG_UV2
                for basis in bases:
                    log = log_explained(band, len(band), basis, rows) + unit
                    out[at] = exp2(min(log - whole, 0)) if whole > LOG_FLOOR else 0
                    out[at + 1] = max(log, LOG_FLOOR)
                    at += 2
