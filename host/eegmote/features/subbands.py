"""Energy ratios, entropy and statistics of wavelet bands (Murugappan et al., 2010 and 2011)."""

from collections.abc import Sequence

from eegmote.features import wavelets
from eegmote.features.base import Feature, for_each_channel, positions
from eegmote.features.parts import Part
from eegmote_device.features.subbands import MEASURES

_STATISTICS = ("power", "deviation", "variance")


class WaveletEnergy(Feature):
    """Measures of the coefficients in `bands`, named as rhythms or as "D4".

    REE is a band's share of these bands' energy, LREE its log10, and ALREE the size of that.
    Entropy is over the shares, in nats. Power and variance are in µV², and deviation in µV.
    """

    def __init__(
        self,
        wavelet: str | Sequence[float] = "db4",
        bands: Sequence[str] = ("alpha", "beta", "gamma"),
        measures: Sequence[str] = ("REE", "LREE", "ALREE", *_STATISTICS),
        levels: int | None = None,
        rate_hz: int = 250,
    ) -> None:
        self.wavelet = wavelet
        self.bands = bands
        self.measures = measures
        self.levels = levels
        self.rate_hz = rate_hz

    def _measures(self) -> list[str]:
        return [MEASURES[i] for i in positions(self.measures, MEASURES, "measure")]

    def names(self, channels: Sequence[str]) -> list[str]:
        wavelet = self.wavelet if isinstance(self.wavelet, str) else "custom"
        bands = wavelets.find_bands(self.bands, self.rate_hz, self.levels).values()
        columns = []
        for measure in self._measures():
            ends = [""] if measure == "entropy" else [f"_{band}" for band in bands]
            columns += [f"{wavelet}_{measure}{end}" for end in ends]
        return for_each_channel(channels, columns)

    def _part(self, channels: Sequence[str], window: int) -> Part:
        levels = wavelets.levels_for(self.rate_hz, self.levels)
        wavelets.check_window(window, levels)
        bands = list(wavelets.find_bands(self.bands, self.rate_hz, levels))
        settings = {"levels": levels, "bands": bands, "measures": self._measures()}
        return Part("features.subbands", settings, {"bank": wavelets.filter_bank(self.wavelet)})


class WaveletEntropy(WaveletEnergy):
    """The same measures, with the defaults of the 2011 paper."""

    def __init__(
        self,
        wavelet: str | Sequence[float] = "sym8",
        bands: Sequence[str] = wavelets.RHYTHMS,
        measures: Sequence[str] = ("entropy", *_STATISTICS),
        levels: int | None = None,
        rate_hz: int = 250,
    ) -> None:
        super().__init__(wavelet, bands, measures, levels, rate_hz)
