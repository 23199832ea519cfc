"""Band powers by Welch's method, which the stages that relate channels build on."""

from eegmote_device.kernels.butterflies import butterflies, load
from eegmote_device.kernels.spectra import collect, equalise, log_powers, thin
from eegmote_device.viper import ptr32, words, words_of


class Welch:
    """Each channel's log powers come first in `out`, and then the pairs in `arrays["pairs"]`.

    Bands are given by the bins at their edges. A channel's spectrum holds, bin after bin, every
    segment's coefficient, so that a band is one run of words.
    """

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        self._taper = arrays["taper"]
        self._cosines = arrays["cosines"]
        self._step = settings["step"]
        self._offset = settings["offset"]
        self._samples = len(windows[0]) // self._step
        self._signal = words(self._samples + 1)
        points = len(self._taper)
        self._bins = words(2 * points)
        starts = range(self._samples - points, -1, -points // 2)
        self._segments = [start << 8 | len(bin(points)) - 3 for start in starts]
        self._first = settings["edges"][0]
        self._bin_words = 2 * len(starts)
        self._wanted = self._bin_words << 20 | self._first << 10 | settings["edges"][-1]
        self._edges = self._positions(settings["edges"])
        self._pair_edges = self._positions(settings["pair_edges"])
        bands = len(self._edges) - 1
        self._pairs = arrays["pairs"]
        self._spectra = [words(self._edges[bands]) for _ in windows]
        self.spare = self._spectra
        self._squares = [words(len(self._pair_edges) - 1) for _ in windows]
        self._windows = windows
        self._powers = [out[i * bands :] for i in range(len(windows))]
        self._out = out
        self._first_pair = len(windows) * bands

    def _positions(self, bins: list[int]) -> ptr32:
        return words_of([(k - self._first) * self._bin_words for k in bins])

    def _transform(self, channel: int) -> None:
        """Write a channel's powers, and leave its thinned signal and its equalised spectrum."""
        signal, bins = self._signal, self._bins
        spectrum, pair_edges = self._spectra[channel], self._pair_edges
        shift = thin(signal, self._windows[channel], self._samples, self._step)
        offset = self._offset + (shift << 13)
        for i in range(len(self._segments)):
            load(bins, signal, self._segments[i], self._taper)
            butterflies(bins, len(self._taper), self._cosines)
            collect(spectrum, 2 * i, bins, self._wanted)
        log_powers(self._powers[channel], spectrum, self._edges, len(self._edges) - 1, offset)
        if len(self._pairs):
            equalise(spectrum, pair_edges, len(pair_edges) - 1, self._squares[channel])
