"""Filter banks and band names for the device's wavelet transform."""

from collections.abc import Sequence

import numpy as np
import pywt

from eegmote.features.base import positions
from eegmote.support.errors import EegmoteError

RHYTHMS = ("delta", "theta", "alpha", "beta", "gamma")

_TOPS_HZ = dict(zip((4, 8, 16, 32, 64), RHYTHMS, strict=True))


def as_pywt(wavelet: str | Sequence[float]) -> pywt.Wavelet:
    """From a PyWavelets name, or an orthogonal wavelet's `dec_lo` taps."""
    if isinstance(wavelet, str):
        if wavelet not in pywt.wavelist(kind="discrete"):
            raise EegmoteError(f"There is no wavelet {wavelet!r}. Try db4, db8, sym8 or coif5.")
        low = np.array(pywt.Wavelet(wavelet).dec_lo)
    else:
        low = np.array(wavelet, float)
    overlaps = np.correlate(low, low, "full")[len(low) - 1 :: 2] if len(low) else low
    orthogonal = len(low) and np.allclose(overlaps, np.eye(len(overlaps))[0], atol=1e-3)
    if not orthogonal or len(low) % 2 or np.abs(low).sum() >= 3.99:
        raise EegmoteError(f"The wavelet {wavelet!r} is not orthogonal. Try db4, sym8 or coif5.")
    high = low[::-1] * (-1.0) ** np.arange(1, len(low) + 1)
    return pywt.Wavelet(filter_bank=[low, high, low[::-1], high[::-1]])


def filter_bank(wavelet: str | Sequence[float]) -> np.ndarray:
    """The wavelet's taps as the device takes them."""
    low, high = as_pywt(wavelet).filter_bank[:2]
    # Rounding the running sum keeps the high-pass taps' total at zero, and moves the rounding
    # error away from low frequencies, where EEG is strongest.
    running = np.rint(np.cumsum([low[::-1], high[::-1]], axis=1) * 32768)
    return np.diff(running, prepend=0).astype(np.int32).ravel()


def check_window(window: int, levels: int) -> None:
    if not 1 <= levels <= 10 or window % (1 << levels):
        raise EegmoteError(
            f"A window of {window} samples can't be halved {levels} times. Use 1 to 10 levels, "
            "and a window that is a multiple of 2 to that power."
        )


def levels_for(rate_hz: float, levels: int | None = None) -> int:
    """`levels`, or the depth that leaves delta, up to about 4 Hz, as the approximation."""
    if levels is not None and not 1 <= levels <= 10:
        raise EegmoteError(f"A wavelet transform has 1 to 10 levels, not {levels}.")
    return levels or max(1, round(np.log2(rate_hz / 8)))


def level_of(index: int, levels: int) -> int:
    """How many times the signal was halved to give the band at this place in the transform."""
    return levels + 1 - max(index, 1)


def band_codes(levels: int) -> list[str]:
    return [f"A{levels}", *(f"D{level}" for level in range(levels, 0, -1))]


def band_names(rate_hz: float, levels: int) -> list[str]:
    """Names in the transform's order: a rhythm's where a band matches one, else as "A3" or "D1"."""
    names = []
    for index, code in enumerate(band_codes(levels)):
        level = levels + 1 - index
        top_hz = rate_hz / 2**level
        rhythm = next(
            (name for hz, name in _TOPS_HZ.items() if abs(np.log2(top_hz / hz)) < 0.5), None
        )
        if (rhythm == "delta") != (index == 0):
            rhythm = None
        names.append(rhythm or code)
    return names


def find_bands(wanted: Sequence[str], rate_hz: float, levels: int | None) -> dict[int, str]:
    """The place and name of bands given as rhythms or as "D4". A low rate has no gamma to find."""
    levels = levels_for(rate_hz, levels)
    names = band_names(rate_hz, levels)
    place_of = {name: i for row in (names, band_codes(levels)) for i, name in enumerate(row)}
    if "gamma" not in names and not isinstance(wanted, str):
        wanted = [name for name in wanted if name != "gamma"] or wanted
    places = [list(place_of.values())[i] for i in positions(wanted, list(place_of), "band")]
    return {place: names[place] for place in sorted(places)}
