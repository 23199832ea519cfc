"""Band powers by Welch's method, and the correlation between channels within bands."""

from eegmote_device.kernels.arithmetic import gather
from eegmote_device.kernels.dwt import normalise
from eegmote_device.kernels.fft import Spectrogram
from eegmote_device.kernels.spectra import collect, correlations, equalise, log_powers
from eegmote_device.viper import ptr32, words, words_of


class Stage:
    """Each channel's log powers, then the correlations of each pair in `arrays["pairs"]`.

    Bands are given by the bins at their edges. A channel's spectrum holds, bin after bin, every
    segment's coefficient, so that a band is one run of words.
    """

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        self._fft = Spectrogram(1, 0, arrays["taper"], arrays["cosines"])
        self._step = settings["step"]
        self._offset = settings["offset"]
        self._signal = words(len(windows[0]) // self._step)
        points = len(arrays["taper"])
        starts = range(len(self._signal) - points, -1, -points // 2)
        self._segments = [self._signal[start : start + points] for start in starts]
        self._first = settings["edges"][0]
        self._last = settings["edges"][-1]
        self._bin_words = 2 * len(starts)
        self._edges = self._positions(settings["edges"])
        self._pair_edges = self._positions(settings["pair_edges"])
        bands = len(self._edges) - 1
        self._pairs = arrays["pairs"]
        self._spectra = [words(self._edges[bands]) for _ in windows]
        self._squares = [words(len(self._pair_edges) - 1) for _ in windows]
        self._windows = windows
        self._powers = [out[i * bands :] for i in range(len(windows))]
        self._out = out
        self._first_pair = len(windows) * bands

    def _positions(self, bins: list[int]) -> ptr32:
        return words_of([(k - self._first) * self._bin_words for k in bins])

    def run(self) -> None:
        for channel in range(len(self._spectra)):
            self._transform(channel)
        pairs, pair_edges = self._pairs, self._pair_edges
        spectra, squares = self._spectra, self._squares
        pair_bands = len(pair_edges) - 1
        out, at = self._out, self._first_pair
        for i in range(0, len(pairs), 2):
            a, b = pairs[i], pairs[i + 1]
            correlations(
                out, at, spectra[a], spectra[b], squares[a], squares[b], pair_edges, pair_bands
            )
            at += pair_bands

    def _transform(self, channel: int) -> None:
        """Write a channel's powers, and leave its thinned signal and its equalised spectrum."""
        signal, step, fft = self._signal, self._step, self._fft
        spectrum, pair_edges = self._spectra[channel], self._pair_edges
        gather(signal, self._windows[channel], len(signal), step - 1, step, 0)
        offset = self._offset + (normalise(signal, signal, len(signal)) << 13)
        for i in range(len(self._segments)):
            fft.run(self._segments[i], 0)
            collect(spectrum, 2 * i, fft.newest, self._first, self._last, self._bin_words)
        log_powers(self._powers[channel], spectrum, self._edges, len(self._edges) - 1, offset)
        if len(self._pairs):
            equalise(spectrum, pair_edges, len(pair_edges) - 1, self._squares[channel])
