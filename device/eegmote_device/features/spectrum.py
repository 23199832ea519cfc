"""Band powers, and the correlation between channels within bands."""

from eegmote_device.features.welch import Welch
from eegmote_device.kernels.correlations import correlations


class Stage(Welch):
    def run(self) -> None:
        for channel in range(len(self._spectra)):
            self._transform(channel)
        pairs, edges = self._pairs, self._pair_edges
        spectra, squares = self._spectra, self._squares
        out, at, bands = self._out, self._first_pair, len(edges) - 1
        for i in range(0, len(pairs), 2):
            a, b = pairs[i], pairs[i + 1]
            correlations(out, at, spectra[a], spectra[b], squares[a], squares[b], edges, bands)
            at += bands
