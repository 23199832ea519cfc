import numpy as np
import pytest
import pywt

from eegmote import EegmoteError
from eegmote.features import BandEnergy
from eegmote.features.parts import buffer
from eegmote.features.wavelets import filter_bank
from eegmote_device.kernels.dwt import Dwt
from eegmote_device.samples import SAMPLE_MAX, SAMPLE_UV
from support.headroom import checked
from support.signals import extremes, real_windows

pytestmark = pytest.mark.filterwarnings("ignore:Level value")


def energies(windows, wavelet="db4"):
    bands = pywt.wavedec(np.asarray(windows, float), wavelet, "periodization", 5)
    return np.stack([(band**2).sum(axis=-1) for band in bands], axis=-1)


@pytest.mark.parametrize("wavelet", ["haar", "db4", "db8", "sym8", "coif5", "db20"])
def test_coefficients_match_pywavelets(wavelet):
    window = np.random.default_rng(0).normal(0, 500, 256).astype(np.int32)
    dwt = Dwt(256, 5, buffer(filter_bank(wavelet)))
    dwt.run(buffer(window))
    expected = pywt.wavedec(window.astype(float), wavelet, "periodization", 5)
    for band, exponent, reference in zip(dwt.bands, dwt.exponents, expected, strict=True):
        assert np.array(band) * 2.0**exponent == pytest.approx(reference, abs=0.5)


@pytest.mark.parametrize("rms_uv", [5, 20, 200])
def test_real_band_energies_are_within_one_percent(shared, rms_uv):
    windows = real_windows(shared)
    windows_uv = windows / windows.std(axis=1, keepdims=True) * rms_uv
    found = 2 ** BandEnergy().transform(windows_uv[:, None])
    assert found == pytest.approx(energies(windows_uv)[:, :5], rel=0.01)


@pytest.mark.parametrize("amplitude_uv", [5, 50, 200])
@pytest.mark.parametrize("hz", [2, 6, 10, 20, 40])
def test_all_six_bands_of_a_sine_are_within_one_percent(amplitude_uv, hz):
    wave = amplitude_uv / SAMPLE_UV * np.sin(2 * np.pi * hz * np.arange(512) / 250 + 1)
    window = np.rint(wave).astype(np.int32)
    dwt = Dwt(512, 5, buffer(filter_bank("db4")))
    dwt.run(buffer(window))
    found = [2 ** (dwt.log_energy(band) / 4096) for band in range(6)]
    assert found == pytest.approx(energies(window), rel=0.01)


@pytest.mark.parametrize("wavelet", ["db4", "db38"])
def test_full_scale_input_never_overflows(wavelet):
    bank = filter_bank(wavelet)
    dwt = checked("dwt").Dwt(128, 5, buffer(bank))
    worst = np.resize(np.sign(bank[: len(bank) // 2]), 128) * SAMPLE_MAX
    for window in [*extremes(128, SAMPLE_MAX), *(np.roll(worst, k) for k in (0, 1))]:
        dwt.run(buffer(window.astype(np.int32)))
        total = sum(2 ** (dwt.log_energy(band) / 4096) for band in range(6))
        assert total == pytest.approx((window.astype(float) ** 2).sum(), rel=0.002, abs=0.01)


def test_a_bank_can_be_given_by_its_taps():
    assert np.array_equal(filter_bank(pywt.Wavelet("sym5").dec_lo), filter_bank("sym5"))


@pytest.mark.parametrize("wavelet", ["bior2.2", [1, 1], []])
def test_a_bank_that_is_not_orthogonal_is_refused(wavelet):
    with pytest.raises(EegmoteError, match="not orthogonal"):
        filter_bank(wavelet)
