"""For each state, a typical window: its phase portrait, recurrence plot and wavelet bands."""

from pathlib import Path

import numpy as np
import pywt
from matplotlib.axes import Axes
from numpy.lib.stride_tricks import sliding_window_view

from eegmote.analysis.pictures.canvas import colour, picture, short
from eegmote.analysis.portraits import Portraits, State
from eegmote.features import BandEnergy, DuffingPortrait, Recurrence, wavelets
from eegmote.features.parts import buffer
from eegmote_device.kernels.duffing import Duffing
from eegmote_device.samples import SAMPLE_UV

_ONE = 1 << 14  # of the oscillator's x and x'
_LOBE_X = 3.5


def trajectory(feature: DuffingPortrait, window_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x and x', from the device's own oscillator."""
    part = feature.part(["shown"], len(window_uv))
    oscillator = Duffing(
        buffer(part.arrays["drive"]), part.settings["gain"], part.settings["shift"]
    )
    samples = np.rint(window_uv[-feature.steps :] / SAMPLE_UV).astype(np.int32)
    oscillator.run(buffer(samples), buffer(np.zeros(part.settings["size"], np.int32)))
    return np.array(oscillator.x) / _ONE, np.array(oscillator.v) / _ONE


def recurrences(feature: Recurrence, window_uv: np.ndarray) -> np.ndarray:
    samples = window_uv[:: -feature.step][: feature.samples][::-1]
    span = (feature.dimension - 1) * feature.delay + 1
    points = sliding_window_view(samples, span)[:, :: feature.delay]
    return np.abs(points[:, None] - points).max(axis=2) < feature.threshold * samples.std()


def band_signals(feature: BandEnergy, window_uv: np.ndarray) -> dict[str, np.ndarray]:
    levels = wavelets.levels_for(feature.rate_hz)
    signals = pywt.mra(window_uv, feature.wavelet, levels, transform="dwt", mode="periodization")
    return dict(zip(wavelets.band_names(feature.rate_hz, levels)[:5], signals, strict=False))


def draw(result: Portraits, path: Path) -> None:
    count = len(result.states)
    title = f"Each state's most typical window on {result.channel}. {result.verdict}"
    with picture(path, title, 13, 0.8 + 3.1 * count) as figure:
        grid = figure.subplots(count, 4, squeeze=False, width_ratios=(1.7, 1.1, 1.1, 0.7))
        step_uv = 1.1 * max(np.ptp(state.window_uv) for state in result.states)
        for index, (state, row) in enumerate(zip(result.states, grid, strict=True)):
            _bands(row[0], result, state, step_uv, colour(index))
            _portrait(row[1], result, state, colour(index))
            _recurrence(row[2], result, state)
            windows = np.array(result.clustering.table[index])
            row[3].bar(range(1, count + 1), 100 * windows / windows.sum(), color=colour(index))
            row[3].set(xlabel="Cluster", ylabel="% of this state's windows", ylim=(0, 100))
            row[3].set_xticks(range(1, count + 1))
        titles = ("Duffing portrait", "Recurrence plot", "Clusters")
        for axes, name in zip(grid[0, 1:], titles, strict=True):
            axes.set_title(name)


def _bands(axes: Axes, result: Portraits, state: State, step_uv: float, shade: str) -> None:
    signals = {"EEG": state.window_uv, **band_signals(result.features[2], state.window_uv)}
    seconds = np.arange(len(state.window_uv)) / result.rate_hz
    places = -step_uv * np.array([0, *(0.8 + 0.55 * np.arange(len(signals) - 1))])
    for place, signal in zip(places, signals.values(), strict=True):
        axes.plot(seconds, signal + place, color=shade if place else "black", linewidth=0.8)
    axes.set_yticks(places, list(signals))
    bar_uv = float(f"{step_uv / 2:.1g}")
    axes.plot([seconds[-1] * 1.02] * 2, [-bar_uv / 2, bar_uv / 2], color="black")
    axes.text(seconds[-1] * 1.035, 0, f"{bar_uv:g} µV", rotation=90, va="center", fontsize=8)
    axes.set(title=short(state.label), xlim=(0, seconds[-1] * 1.08))
    axes.set(ylim=(places[-1] - step_uv / 3, step_uv * 0.6))
    axes.set_xlabel(f"Seconds after {state.start_s:.1f} s in {short(state.file, 28)}")


def _portrait(axes: Axes, result: Portraits, state: State, shade: str) -> None:
    x, v = trajectory(result.features[0], state.window_uv)
    axes.plot(v, x, color=shade, linewidth=0.8)
    for side in (-1, 1):
        axes.axhspan(side * _LOBE_X, side * 16, color="#f0f2f5", zorder=0)
    reach = max(1, np.abs(x).max() / 7.8, np.abs(v).max() / 39)
    axes.set(xlabel="x′", ylabel="x", xlim=(-40 * reach, 40 * reach), ylim=(-8 * reach, 8 * reach))


def _recurrence(axes: Axes, result: Portraits, state: State) -> None:
    feature = result.features[1]
    plot = recurrences(feature, state.window_uv)
    seconds = len(plot) * feature.step / result.rate_hz
    extent = (0, seconds, 0, seconds)
    axes.imshow(
        plot, "Greys", aspect="auto", interpolation="nearest", vmin=0, origin="lower", extent=extent
    )
    axes.set(xlabel="Seconds", ylabel="Seconds")
    axes.spines[:].set_visible(True)
