"""Log band energies."""

from collections.abc import Sequence

from eegmote.features import wavelets
from eegmote.features.base import Feature, for_each_channel
from eegmote.features.parts import Part


class BandEnergy(Feature):
    """log2 of the sum of squared coefficients (µV²) in the five lowest wavelet bands.

    `wavelet` is a PyWavelets name or a list of taps. By default the number of levels follows the
    rate, so that the bands are delta, theta, alpha, beta and gamma.
    """

    def __init__(
        self, wavelet: str | Sequence[float] = "db4", levels: int | None = None, rate_hz: int = 250
    ) -> None:
        self.wavelet = wavelet
        self.levels = levels
        self.rate_hz = rate_hz

    def _levels(self) -> int:
        return wavelets.levels_for(self.rate_hz, self.levels)

    def _bands(self) -> list[str]:
        return wavelets.band_names(self.rate_hz, self._levels())[:5]

    def names(self, channels: Sequence[str]) -> list[str]:
        return for_each_channel(channels, [f"log_energy_{band}" for band in self._bands()])

    def _part(self, channels: Sequence[str], window: int) -> Part:
        wavelets.check_window(window, self._levels())
        settings = {"levels": self._levels(), "bands": list(range(len(self._bands())))}
        return Part("features.bands", settings, {"bank": wavelets.filter_bank(self.wavelet)})
