"""Every feature in floating point, from PyWavelets, SciPy and NumPy.

Each function takes a fitted feature and one channel's window in µV, or two for a pair. It returns,
for each column, the value and the bound on the device's error. docs/kernels.md states the bounds.
"""

import itertools
import re

import numpy as np
import pywt
from scipy import ndimage, signal, stats

from eegmote import features
from eegmote_device.samples import SAMPLE_UV

LARGEST = 2**17
STEP = 2**-12
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}


def rhythms(x, wavelet, rate_hz):
    levels = round(np.log2(rate_hz / 8))
    return dict(zip(BANDS_HZ, wavedec(x, wavelet, levels), strict=False))


def wavedec(x, wavelet, levels):
    details = []
    for _ in range(levels):
        x, detail = pywt.dwt(x, wavelet, "periodization")
        details.insert(0, detail)
    return [x, *details]


def within(value, share, floor=0.0):
    return min(value, LARGEST), share * abs(value) + floor + STEP


def band_energy(feature, x):
    bands = rhythms(x, feature.wavelet, feature.rate_hz)
    return {f"log_energy_{name}": (np.log2(c @ c), 0.01) for name, c in bands.items()}


def cross_powers(feature, x, y, edges_hz):
    """Welch's estimate in each band, from the newest samples at about 125 Hz."""
    step = round(feature.rate_hz / 125)
    rate_hz = feature.rate_hz / step
    x, y = x[step - 1 :: step], y[step - 1 :: step]
    hz, density = signal.csd(x, y, rate_hz, "cosine", nperseg=128)
    return {
        f"{low}-{high}Hz": density.real[(low <= hz) & (hz < high)].sum() * hz[1]
        for low, high in itertools.pairwise(edges_hz)
    }


def band_power(feature, x):
    powers = cross_powers(feature, x, x, feature.edges_hz)
    return {f"log_power_{band}": (np.log2(power), 0.01) for band, power in powers.items()}


def correlation(feature, x, y):
    xy, xx, yy = (
        cross_powers(feature, *pair, feature.pair_edges_hz) for pair in ((x, y), (x, x), (y, y))
    )
    return {
        f"correlation_{band}": (np.arctanh(0.999 * xy[band] / np.sqrt(xx[band] * yy[band])), 0.005)
        for band in xy
    }


def power_and_roughness(feature, x):
    step = round(feature.rate_hz / 125)
    thinned = x[step - 1 :: step]
    length = np.abs(np.diff(thinned)).sum() / np.abs(thinned).sum()
    crossings = np.count_nonzero(np.diff(thinned < 0))
    return band_power(feature, x) | {
        "log_line_length": (np.log2(length), 0.002),
        "log_zero_crossings": (np.log2(crossings + 1), 0.1),  # a sample near 0 may round across
    }


def correlation_matrices(feature, window):
    """For each band, of all the window's channels."""
    powers = [[cross_powers(feature, x, y, feature.pair_edges_hz) for y in window] for x in window]
    matrices = {band: np.array([[p[band] for p in row] for row in powers]) for band in powers[0][0]}
    return {band: c / np.sqrt(np.outer(c.diagonal(), c.diagonal())) for band, c in matrices.items()}


def log_correlation(matrices, a, b):
    return {
        f"log_correlation_{band}": (
            (r - np.linalg.inv(r + np.eye(len(r)) / 8) / 2**0.5)[a, b],
            0.01,
        )
        for band, r in matrices.items()
    }


def wavelet_energy(feature, x):
    bands = rhythms(x, feature.wavelet, feature.rate_hz)
    bands = {name: c for name, c in bands.items() if name in feature.bands}
    energies = [c @ c for c in bands.values()]
    found = {"entropy": (stats.entropy(energies), 0.002)}
    for name, c in bands.items():
        share = c @ c / sum(energies)
        found[f"REE_{name}"] = share, 0.002
        found[f"LREE_{name}"] = np.log10(share), 0.003
        found[f"ALREE_{name}"] = abs(np.log10(share)), 0.003
        found[f"power_{name}"] = within(np.mean(c**2), 0.005)
        found[f"deviation_{name}"] = within(c.std(ddof=1), 0.005)
        found[f"variance_{name}"] = within(c.var(), 0.005)
    return {f"{feature.wavelet}_{name}": value for name, value in found.items()}


def statistics(x, floor):
    return {
        "maximum": within(x.max(), 0.002, floor),
        "minimum": within(x.min(), 0.002, floor),
        "mean": within(x.mean(), 0.002, floor),
        "median": within(np.median(x), 0.002, floor),
        "deviation": within(x.std(ddof=1), 0.002, floor),
        "variance": within(x.var(), 0.005, 2 * floor * x.std()),
        "skewness": within(stats.skew(x), 0.005, 0.02),
        "kurtosis": within(stats.kurtosis(x, fisher=False), 0.01),
    }


def fourier(x, rate_hz, floor):
    points = 2 ** round(np.log2(rate_hz / 2))
    taper = signal.get_window("hamming", points)
    x = x[len(x) % points :]
    hz, density = signal.welch(x, rate_hz, taper, noverlap=0)
    z = np.fft.rfft(signal.detrend(x.reshape(-1, points), type="constant") * taper)
    floor *= np.sqrt(points)
    found = {}
    for band, (low, high) in BANDS_HZ.items():
        bins = np.flatnonzero((low <= hz) & (hz < min(high, rate_hz / 2)))
        middle = z[-1, bins[(len(bins) - 1) // 2]]
        size = np.abs(z[:, bins]).mean()
        found[f"real_{band}"] = within(middle.real, 0.002, floor)
        found[f"imaginary_{band}"] = within(middle.imag, 0.002, floor)
        found[f"phase_{band}"] = np.angle(middle), 0.001 + floor / abs(middle)
        found[f"magnitude_{band}"] = within(size, 0.002, floor)
        found[f"density_{band}"] = within(density[bins].mean(), 0.005 + 2 * floor / size)
    return found


def spectral(feature, x):
    rate_hz = feature.rate_hz
    taps = signal.firwin(2 * round(rate_hz / 4) + 1, [8, 13], pass_zero=False, fs=rate_hz)
    alpha = ndimage.convolve1d(x, taps, mode="mirror")
    rms = np.sqrt(ndimage.uniform_filter1d(alpha**2, 2 * int(rate_hz / 8) + 1, mode="mirror"))
    floor = 0.0005 * np.abs(x).max()
    found = {}
    for name, y in {"eeg": x, "alpha": alpha, "alpha_rms": rms}.items():
        found |= {f"{name}_{key}": value for key, value in statistics(y, floor).items()}
        found |= {f"{name}_fft_{key}": value for key, value in fourier(y, rate_hz, floor).items()}
        levels = round(np.log2(rate_hz / 16))
        names = [f"A{levels}", "alpha", "beta", "gamma"]
        for band, c in zip(names, wavedec(y, feature.wavelet, levels), strict=False):
            found |= {f"{name}_dwt_{k}_{band}": v for k, v in statistics(c, 4 * floor).items()}
    return found


def sines(feature, x):
    bands = rhythms(x, feature.wavelet, feature.rate_hz)
    found = {}
    for state, model in feature.frequencies_.items():
        for band, frequencies in model.items():
            c = bands[band]
            angles = np.outer(np.arange(len(c)), frequencies)
            design = np.hstack([np.sin(angles), np.cos(angles)])
            energy = np.sum((design @ np.linalg.lstsq(design, c)[0]) ** 2)
            found[f"sines_share_{state}_{band}"] = energy / (c @ c), 0.002
            found[f"sines_log_energy_{state}_{band}"] = np.log2(energy), 0.02
    return found


def line_lengths(lines):
    edges = np.diff(np.concatenate([[0], *(np.append(line, 0) for line in lines)]).astype(int))
    return np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0)


def recurrence(feature, x):
    """The threshold is a whole number of sample steps, as on the device, since ties matter."""
    x = np.rint(x / SAMPLE_UV)[::-1][:: feature.step][: feature.samples][::-1]
    threshold = int(int(x.std()) * round(feature.threshold * 1024) / 1024) + 1
    span = (feature.dimension - 1) * feature.delay + 1
    states = np.lib.stride_tricks.sliding_window_view(x, span)[:, :: feature.delay]
    plot = np.abs(states[:, None] - states).max(axis=2) < threshold
    diagonal = line_lengths(np.diagonal(plot, k) for k in range(feature.theiler, len(plot)))
    vertical = line_lengths(plot)
    lines, traps = diagonal[diagonal > 1], vertical[vertical > 1]
    found = {
        "RR": plot.mean(),
        "DET": lines.sum() / max(diagonal.sum(), 1),
        "L": lines.mean() if len(lines) else 0,
        "ENTR": stats.entropy(np.bincount(lines)) if len(lines) else 0,
        "LAM": traps.sum() / vertical.sum(),
        "TT": traps.mean() if len(traps) else 0,
    }
    return {name: within(value, 0.01, 0.002) for name, value in found.items()}


def duffing(feature, x):
    force = x[-feature.steps :] * 25 / (feature.scale_uv or feature.scale_uv_)
    h, state, path = 1 / 16, np.zeros(2), []
    for i, (e, slope) in enumerate(zip(force, np.diff(force, prepend=force[0]), strict=True)):

        def f(part, s, i=i, e=e, slope=slope):
            drive = 0.826 * np.cos((i + part) * h) + e + slope * part
            return np.array([s[1], drive - s[1] / 2 + s[0] - s[0] ** 3])

        k1 = f(0, state)
        k2 = f(0.5, state + h / 2 * k1)
        k3 = f(0.5, state + h / 2 * k2)
        state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + f(1, state + h * k3))
        path.append(state)
    xs, vs = np.array([(0, 0), *path]).T
    cells = np.column_stack([np.clip(xs // 0.5, -16, 15) / 2, np.clip(vs // 4, -8, 7) * 4])
    cells = np.unique(cells, axis=0) + np.array([0.25, 2])
    above, below = cells[cells[:, 0] > 3.5], cells[cells[:, 0] < -3.5]
    lobe, centroid = 0, (0, 0)
    for side, own, other in ((1, above, below), (-1, below, above)):
        if len(own) >= max(8, 1.5 * len(other)):
            lobe, centroid = side, own.mean(axis=0)
    return {
        "lobe": (lobe, 0),
        "lobe_x": (centroid[0], 0.1),
        "lobe_v": (centroid[1], 1),
        "x_min": (xs.min(), 0.1),
        "x_max": (xs.max(), 0.1),
        "v_min": (vs.min(), 1),
        "v_max": (vs.max(), 1),
    }


REFERENCES = {
    features.BandPower: band_power,
    features.Covariance: power_and_roughness,
    features.BandEnergy: band_energy,
    features.WaveletEnergy: wavelet_energy,
    features.WaveletEntropy: wavelet_energy,
    features.Spectral: spectral,
    features.Sines: sines,
    features.Recurrence: recurrence,
    features.DuffingPortrait: duffing,
}


def errors(feature, windows):
    """For each column, the errors as shares of their bounds. `windows` have channels in rows."""
    channels = [str(index) for index in range(windows.shape[1])]
    names, found = feature.names(channels), {}
    for window, row in zip(windows, feature.transform(windows), strict=True):
        expected = {}
        if isinstance(feature, features.Covariance):
            matrices = correlation_matrices(feature, window)
            for a, b in itertools.combinations(range(len(window)), 2):
                expected[f"{a}*{b}"] = log_correlation(matrices, a, b)
        for name, value in zip(names, row, strict=True):
            owner, _, measure = name.partition("/")
            if owner not in expected:
                reference = correlation if "*" in owner else REFERENCES[type(feature)]
                expected[owner] = reference(feature, *(window[int(i)] for i in owner.split("*")))
            wanted, bound = expected[owner][re.sub(r"(?<=Hz)_.*", "", measure)]
            error = np.angle(np.exp(1j * (value - wanted))) if "phase" in name else value - wanted
            found.setdefault(measure, []).append(abs(error) / max(bound, STEP))
    return {measure: np.array(shares) for measure, shares in found.items()}
