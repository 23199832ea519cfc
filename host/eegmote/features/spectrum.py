"""Fine band powers, and the correlation between channels."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import signal

from eegmote.features.base import FEATURE_ONE, Feature, for_each_channel
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import Part
from eegmote.support.errors import EegmoteError
from eegmote_device.kernels.fft import TAPER_BITS
from eegmote_device.samples import SAMPLE_UV

MOST_PAIRS = 120  # every pair of 16 channels
# Correlations say more about the wearer than powers do, so they start with less of a say.
_PAIR_EMPHASIS = 0.6
_BLINK_HZ = 6.3
_RHYTHMS = ((4, "delta"), (8, "theta"), (13, "alpha"), (30, "beta"), (np.inf, "gamma"))


class BandPower(Feature):
    """log2 of the power (µV²) between each two of `edges_hz`, by Welch's method.

    Segments last about a second, overlap by half, and have a sine taper. With `pairs`, Fisher's z
    of the correlation between each two channels follows, for the bands of `pair_edges_hz`. The
    signal is thinned as far as is safe after a low-pass at `high_hz`.
    """

    def __init__(
        self,
        edges_hz: Sequence[float] = (1, 4, 6, 8, 10, 13, 17, 22, 30, 45),
        pairs: bool = False,
        pair_edges_hz: Sequence[float] = (1, 8, 13, 45),
        rate_hz: int = 250,
        high_hz: float = 45,
    ) -> None:
        self.edges_hz = edges_hz
        self.pairs = pairs
        self.pair_edges_hz = pair_edges_hz
        self.rate_hz = rate_hz
        self.high_hz = high_hz

    def defaults_for(self, conditioning: Conditioning) -> dict[str, tuple[float, ...]]:
        edges = _cut(self.edges_hz, 0, conditioning.high_hz)
        pair_edges = _cut(self.pair_edges_hz, min(edges, default=0), max(edges, default=0))
        return {"edges_hz": edges, "pair_edges_hz": pair_edges}

    def _pairs(self, count: int) -> list[tuple[int, int]]:
        """Beyond 16 channels, an even spread of pairs in which every channel has a part."""
        every = list(itertools.combinations(range(count), 2)) if self.pairs else []
        if len(every) <= MOST_PAIRS:
            return every
        rounds = max(MOST_PAIRS // count, 1)
        gaps = np.linspace(1, (count - 1) // 2, rounds).round().astype(int)
        return [(a, b) for a, b in every if b - a in gaps or count - (b - a) in gaps]

    def names(self, channels: Sequence[str]) -> list[str]:
        pairs = [f"{channels[a]}*{channels[b]}" for a, b in self._pairs(len(channels))]
        return for_each_channel(channels, _band_names("log_power", self.edges_hz)) + (
            for_each_channel(pairs, _band_names("correlation", self.pair_edges_hz))
        )

    def emphasis(self, channels: Sequence[str]) -> np.ndarray:
        powers = len(channels) * (len(self.edges_hz) - 1)
        return np.where(np.arange(len(self.names(channels))) < powers, 1, _PAIR_EMPHASIS)

    def nuisances(self, channels: Sequence[str]) -> np.ndarray:
        """A wearer's gain doubles every power, and their blinking doubles the slow ones."""
        centres_hz = np.sqrt(np.multiply(self.edges_hz[:-1], self.edges_hz[1:]))
        blink = 1 / (1 + (centres_hz / _BLINK_HZ) ** 4)
        moves = np.tile([np.ones_like(blink), blink], len(channels))
        return np.pad(moves, [(0, 0), (0, len(self.names(channels)) - moves.shape[1])])

    def _part(self, channels: Sequence[str], window: int) -> Part:
        edges, pair_edges = np.array(self.edges_hz, float), np.array(self.pair_edges_hz, float)
        if len(edges) < 2 or not 0 < edges.min() < edges.max() <= self.rate_hz / 2:
            raise EegmoteError(
                f"edges_hz needs two or more rising values, above 0 and up to {self.rate_hz / 2:g}."
            )
        # Whatever folds back into the bands must lie far down the low-pass's slope.
        least_hz = edges.max() + 1.7 * max(self.high_hz, edges.max())
        step = 2 ** int(np.clip(np.log2(self.rate_hz / least_hz), 0, np.log2(window / 16)))
        points = 2 ** min(round(np.log2(self.rate_hz / step)), int(np.log2(window // step)))
        segments = (window // step - points) // (points // 2) + 1
        bins = self._bins(edges, step * points)
        pair_bins = self._bins(pair_edges, step * points) if self.pairs else bins
        if len(pair_bins) < 2 or pair_bins[0] < bins[0] or pair_bins[-1] > bins[-1]:
            raise EegmoteError("pair_edges_hz needs two or more values, within those of edges_hz.")
        taper = signal.get_window("cosine", points)
        # The device's coefficients are 2**TAPER_BITS / points times the transform's.
        to_uv2 = 2 * points / (taper @ taper) / segments * (SAMPLE_UV / 2**TAPER_BITS) ** 2
        arrays = {
            "taper": taper * 2**TAPER_BITS,
            "cosines": np.cos(2 * np.pi * np.arange(points * 3 // 4) / points) * 32768,
            "pairs": np.ravel(self._pairs(len(channels))),
        }
        settings = {
            "step": step,
            "edges": bins,
            "pair_edges": pair_bins,
            "offset": round(np.log2(to_uv2) * FEATURE_ONE),
        }
        whole = {role: np.rint(array).astype(np.int32) for role, array in arrays.items()}
        return Part("features.spectrum", settings, whole)

    def _bins(self, edges_hz: np.ndarray, span: int) -> list[int]:
        """A band starts at the first bin that is not below its edge."""
        bins = np.ceil(edges_hz * span / self.rate_hz).astype(int)
        if (np.diff(bins) < 1).any():
            raise EegmoteError(
                f"Band edges must rise, at least {self.rate_hz / span:.3g} Hz apart with this "
                "window. Widen the bands, or lengthen the window."
            )
        return bins.tolist()


def _cut(edges_hz: Sequence[float], low_hz: float, high_hz: float) -> tuple[float, ...]:
    """The edges that lie within a range, whose ends stand in for the rest."""
    inner = [edge for edge in edges_hz[1:-1] if low_hz + 1 < edge < high_hz - 1]
    return (max(edges_hz[0], low_hz), *inner, min(edges_hz[-1], high_hz)) if edges_hz else ()


def _band_names(measure: str, edges_hz: Sequence[float]) -> list[str]:
    names = []
    for low, high in itertools.pairwise(edges_hz):
        top, rhythm = next(found for found in _RHYTHMS if low < found[0])
        names.append(f"{measure}_{low:g}-{high:g}Hz" + f"_{rhythm}" * (high <= top))
    return names
