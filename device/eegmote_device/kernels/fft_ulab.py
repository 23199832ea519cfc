"""`kernels.fft.Spectrogram` on ulab, in code that runs on NumPy too.

A board's floats have 24 bits. The input has 15, and so is exact; the mean is taken off before the
transform; and squares stay below 2**58, far inside the range. ulab allocates its results.
"""

from eegmote_device.kernels import fft
from eegmote_device.viper import ptr32

try:
    from ulab import numpy as np

    _FLOAT = np.float
except ImportError:
    import numpy as np

    _FLOAT = np.float32  # as on a board


class Spectrogram(fft.Spectrogram):
    def __init__(self, segments: int, bins: int, taper: ptr32, cosines: ptr32) -> None:
        super().__init__(segments, bins, taper, cosines)
        self._weights = np.array(taper, dtype=_FLOAT) / len(taper)

    def run(self, signal: ptr32, bins: int) -> None:
        points = len(self._weights)
        for segment in range(self.segments):
            start = len(signal) - (self.segments - segment) * points
            x = np.array(signal[start : start + points], dtype=_FLOAT)
            z = np.fft.fft((x - np.mean(x)) * self._weights)
            # A build without complex arrays returns the two parts.
            real, imag = z if isinstance(z, tuple) else (np.real(z), np.imag(z))
            sizes = np.sqrt(real * real + imag * imag)
            for k in range(bins):
                self.magnitudes[k * self.segments + segment] = int(sizes[k])
        for k in range(bins):
            self.newest[2 * k] = int(real[k])
            self.newest[2 * k + 1] = int(imag[k])
