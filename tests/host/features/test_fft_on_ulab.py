import shutil

import numpy as np
import pytest

from eegmote.features import Spectral
from eegmote.features.parts import buffer
from eegmote_device.kernels import fft, fft_ulab
from eegmote_firmware.runtimes import Ulab
from support import stages

# With the integer butterflies gone, only ulab is left to do the transform.
WITHOUT_INTEGER_FFT = """
from eegmote_device.kernels import fft
fft.butterflies = None
"""
WHOSE_NUMPY = """
from eegmote_device.kernels import fft_ulab
import ulab
print(int(fft_ulab.np is ulab.numpy))
"""

needs_node = pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")


@pytest.mark.parametrize("kind", [fft.Spectrogram, fft_ulab.Spectrogram])
@pytest.mark.parametrize("points", [64, 128, 512])
def test_both_versions_match_numpy_even_in_32_bit_floats(kind, points):
    arrays = Spectral(points=points).part(["x"], 512).arrays
    bins, segments = points // 2, 512 // points
    spectrogram = kind(segments, bins, buffer(arrays["taper"]), buffer(arrays["cosines"]))
    for window in stages.extreme_windows(512) >> 2:
        spectrogram.run(buffer(window), bins)
        rows = window.reshape(segments, points)
        z = np.fft.fft((rows - rows.mean(axis=1, keepdims=True)) * arrays["taper"] / points)
        bound = 2e-4 * np.abs(z).max() + points
        assert spectrogram.magnitudes.tolist() == pytest.approx(
            np.abs(z[:, :bins]).T.ravel(), abs=bound
        )
        newest = np.array(spectrogram.newest[: 2 * bins], float).view(complex)
        assert newest == pytest.approx(z[-1, :bins], abs=bound)


@needs_node
def test_real_ulab_takes_the_fft():
    parts, windows = [Spectral().part(["x"], 512)], stages.extreme_windows(512)[-2:]
    *rows, on_ulab = stages.on_runtime(
        Ulab(), parts, windows, before=WITHOUT_INTEGER_FFT, after=WHOSE_NUMPY
    )
    assert on_ulab
    assert np.array(rows) == pytest.approx(stages.on_host(parts, windows), rel=0.002, abs=10)


@needs_node
def test_the_integer_fft_can_be_kept_on_ulab_firmware():
    parts, windows = [Spectral(ulab=False).part(["x"], 512)], stages.extreme_windows(512)[-2:]
    assert stages.on_runtime(Ulab(), parts, windows) == stages.on_host(parts, windows).tolist()
