"""The logarithm of the energy in wavelet bands."""

from eegmote_device.kernels.dwt import Dwt
from eegmote_device.viper import PAD, const, micropython, ptr32, words_of

_LOG_UV2 = const(-36729)  # log2 of a squared sample step in µV², with 12 fraction bits
_FLOOR = const(-20 << 12)


@micropython.viper
def _to_microvolts(energies: ptr32, count: int) -> object:
    pad = int(PAD)
    for i in range(count):
        energy = (energies[i] << pad >> pad) + _LOG_UV2
        energies[i] = energy if energy > _FLOOR else _FLOOR
    return None


class Stage:
    """log2 of µV², channel by channel, for the bands numbered in `settings["bands"]`."""

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        self._dwt = Dwt(len(windows[0]), settings["levels"], arrays["bank"])
        self._bands = words_of(settings["bands"])
        each = len(self._bands)
        self._jobs = [(window, out[each * i : each * (i + 1)]) for i, window in enumerate(windows)]
        self._out = out

    def run(self) -> None:
        dwt = self._dwt
        for window, out in self._jobs:
            dwt.run(window)
            dwt.log_energies(self._bands, out)
        _to_microvolts(self._out, len(self._out))
