"""Time statistics, FFT features and sub-band statistics of the EEG, its alpha, and alpha's RMS."""

from eegmote_device.kernels import statistics as stats
from eegmote_device.kernels.alpha import mirror, moving_rms, symmetric_fir
from eegmote_device.kernels.arithmetic import log2, total_magnitude
from eegmote_device.kernels.dwt import Dwt, log_energy, normalise
from eegmote_device.kernels.fft import Spectrogram, atan2
from eegmote_device.kernels.units import exp2, microvolts
from eegmote_device.viper import ptr32, words

SIGNALS = ("eeg", "alpha", "alpha_rms")  # each is made from the one before
FFT_MEASURES = ("real", "imaginary", "magnitude", "phase", "density")


def _spectrogram_class(use_ulab: bool) -> type:
    if use_ulab:
        try:
            import ulab  # noqa: F401

            from eegmote_device.kernels import fft_ulab

            return fft_ulab.Spectrogram
        except ImportError:  # stock firmware
            pass
    return Spectrogram


class Stage:
    """`signals` has an entry for each signal up to the last one wanted: None, or its bands.

    Those are "dwt", band numbers, and "fft", rows of (first bin, stop bin, the logarithms of the
    magnitude's and the density's units, measures). `statistics` and `subbands` number measures.
    """

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], windows: list[ptr32], out: ptr32
    ) -> None:
        size = len(windows[0])
        self._settings = settings
        self._windows = windows
        self._out = out
        self._at = 0
        self._signal = words(size)
        self._found = words(stats.STATISTICS)
        self._taps = arrays["taps"]
        self._padded = words(size + 2 * max(len(self._taps), settings["rms_margin"]))
        if settings["subbands"]:
            self._dwt = Dwt(size, settings["levels"], arrays["bank"])
        rows = [row for plan in settings["signals"] if plan for row in plan["fft"]]
        if rows:
            segments = size // len(arrays["taper"])
            self.spectrogram = _spectrogram_class(settings["ulab"])(
                segments, max(row[1] for row in rows), arrays["taper"], arrays["cosines"]
            )
            sizes = self.spectrogram.magnitudes
            self._from_bin = {row[0]: sizes[row[0] * segments :] for row in rows}
            self._band = words(len(sizes))

    def run(self) -> None:
        self._at = 0
        signal, plans = self._signal, self._settings["signals"]
        for window in self._windows:
            exponent = normalise(signal, window, len(signal))
            for index in range(len(plans)):
                if index:
                    self._derive(index)
                    exponent += normalise(signal, signal, len(signal))
                if plans[index]:
                    self._measure(plans[index], exponent)

    def _derive(self, index: int) -> None:
        signal, padded = self._signal, self._padded
        margin = len(self._taps) - 1 if index == 1 else self._settings["rms_margin"]
        mirror(padded, signal, len(signal), margin)
        if index == 1:
            symmetric_fir(signal, padded, len(signal), self._taps, margin)
        else:
            moving_rms(signal, padded, len(signal), margin, self._settings["rms_gain"])

    def _measure(self, plan: dict, exponent: int) -> None:
        settings = self._settings
        if settings["statistics"]:
            self._describe(self._signal, exponent, settings["statistics"])
        if plan["fft"]:
            self.spectrogram.run(self._signal, plan["fft"][-1][1])
            for row in plan["fft"]:
                self._fourier(row, exponent)
        if plan["dwt"]:
            dwt = self._dwt
            dwt.run(self._signal)
            for band in plan["dwt"]:
                scale = exponent + dwt.exponents[band]
                self._describe(dwt.bands[band], scale, settings["subbands"])

    def _describe(self, block: ptr32, exponent: int, wanted: list[int]) -> None:
        stats.describe(block, len(block), exponent, self._found)
        if stats.MEDIAN in wanted:
            self._found[stats.MEDIAN] = stats.median(block, len(block), exponent)
        self._emit(wanted)

    def _fourier(self, row: list, exponent: int) -> None:
        first, stop, log_magnitude, log_density, wanted = row
        found, band, spectrogram = self._found, self._band, self.spectrogram
        middle = (first + stop - 1) // 2
        real, imag = spectrogram.newest[2 * middle], spectrogram.newest[2 * middle + 1]
        exponent += spectrogram.bits - 14
        found[0] = microvolts(real, exponent)
        found[1] = microvolts(imag, exponent)
        found[3] = atan2(imag, real)
        count = (stop - first) * spectrogram.segments
        exponent += normalise(band, self._from_bin[first], count)
        total = total_magnitude(band, count)
        found[2] = exp2(log2(total) + (exponent << 12) + log_magnitude) if total else 0
        found[4] = exp2(log_energy(band, count) + (exponent << 13) + log_density) if total else 0
        self._emit(wanted)

    def _emit(self, wanted: list[int]) -> None:
        for measure in wanted:
            self._out[self._at] = self._found[measure]
            self._at += 1
