"""Band powers, the logarithm of each band's correlation matrix, and each channel's roughness."""

from eegmote_device.features.welch import Welch
from eegmote_device.kernels.arithmetic import total_magnitude
from eegmote_device.kernels.covariance import cosines, log_correlations, roughness
from eegmote_device.viper import ptr32, words


class Stage(Welch):
    """The pairs fill the lower triangle of a matrix for each group, whose sizes are `groups`.

    A channel that is left out counts as unrelated to all the others.
    """

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        super().__init__(settings, arrays, windows, out)
        self._groups = settings["groups"]
        largest = max(self._groups)
        self._work = words(largest * (largest + 3) // 2)
        self.left_out = words(len(windows))

    def run(self) -> None:
        signal, out = self._signal, self._out
        at = len(out) - 2 * len(self._spectra)
        for channel in range(len(self._spectra)):
            if not self.left_out[channel]:
                self._transform(channel)
                magnitude = total_magnitude(signal, self._samples)
                roughness(out, at + 2 * channel, signal, self._samples, magnitude)
        self.relate()

    def relate(self) -> None:
        pairs, edges, left_out = self._pairs, self._pair_edges, self.left_out
        spectra, squares = self._spectra, self._squares
        out, at, bands = self._out, self._first_pair, len(edges) - 1
        for i in range(0, len(pairs), 2):
            a, b = pairs[i], pairs[i + 1]
            if left_out[a] or left_out[b]:
                for band in range(bands):
                    out[at + band] = 0
            else:
                cosines(out, at, spectra[a], spectra[b], squares[a], squares[b], edges, bands)
            at += bands
        at = self._first_pair
        for size in self._groups:
            for band in range(bands):
                log_correlations(out, at + band, bands, size, self._work)
            at += size * (size - 1) // 2 * bands
