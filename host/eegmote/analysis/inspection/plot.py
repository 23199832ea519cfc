"""A picture of a recording: its traces with their faults and markers, and their spectra."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from eegmote.analysis.inspection.quality import CONDITIONING, FREQUENCIES_HZ, Quality
from eegmote.recordings import Channel, Recording, display_name
from eegmote.recordings.gaps import spans
from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError
from eegmote_device.quality import GAP, NAMES, OK

MAX_ROWS = 160

_POINTS = 2000
_NAMED_MARKERS = 40
_INK = "#1f2933"
_FAULT_COLOURS = ("", "#e69f00", "#7b3fb0", "#cc79a7", "#56b4e9", "#d55e00", "#009e73", "#999999")


def _literal(words: str) -> str:
    return words.replace("$", r"\$")  # or Matplotlib takes them for a formula


def _raw_trace(channel: Channel, start_s: float, stop_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the lowest and highest value at each, scaled to fill a row."""
    start, stop = channel.position(start_s), channel.position(stop_s)
    edges = np.unique(np.linspace(start, stop, _POINTS + 1).astype(int))
    trace = np.empty((len(edges) - 1, 2))
    for index in range(0, len(trace), 50):
        some = edges[index : index + 51]
        values = channel.values(int(some[0]), int(some[-1]))
        trace[index : index + 50, 0] = np.fmin.reduceat(values, some[:-1] - some[0])
        trace[index : index + 50, 1] = np.fmax.reduceat(values, some[:-1] - some[0])
    if np.isfinite(trace).any():
        low, high = np.nanmin(trace), np.nanmax(trace)
        trace = (trace - (low + high) / 2) / ((high - low) or 1) * 0.8
    return edges[:-1] / channel.rate_hz, trace


def _filtered_trace(quality: Quality, start_s: float) -> tuple[np.ndarray, np.ndarray]:
    frames = CONDITIONING.window + (len(quality.faults) - 1) * CONDITIONING.hop
    trace, each = quality.trace_uv.copy(), frames // len(quality.trace_uv)
    for first, last in spans(quality.faults == GAP):  # hops that every window over them lacks
        hop = CONDITIONING.hop // each
        trace[(first + 1) * hop : last * hop] = np.nan
    starts = np.arange(0, len(trace), max(len(trace) // _POINTS, 1))
    low, high = np.fmin.reduceat(trace[:, 0], starts), np.fmax.reduceat(trace[:, 1], starts)
    return start_s + starts * each / CONDITIONING.rate_hz, np.column_stack([low, high])


def _row_uv(qualities: Mapping[str, Quality]) -> float:
    """A round distance between rows that fits ordinary EEG."""
    levels = [quality.rms_uv for quality in qualities.values() if quality.rms_uv]
    wanted = 7 * float(np.median(levels)) if levels else 200
    return next((uv for uv in (10, 20, 50, 100, 200, 500) if uv >= wanted), 1000)


def _shade_faults(axes: Axes, quality: Quality, row: int, start_s: float) -> None:
    hop_s, window_s = CONDITIONING.hop / CONDITIONING.rate_hz, CONDITIONING.window_s
    for fault in set(quality.faults.tolist()) - {OK}:
        bars = [
            (start_s + first * hop_s, (after - 1 - first) * hop_s + window_s)
            for first, after in spans(quality.faults == fault)
        ]
        axes.broken_barh(bars, (-row - 0.48, 0.96), color=_FAULT_COLOURS[fault], alpha=0.4, lw=0)


def _draw_markers(axes: Axes, recording: Recording, start_s: float, stop_s: float) -> None:
    shown = [marker for marker in recording.markers if start_s <= marker.onset_s <= stop_s]
    across = axes.get_xaxis_transform()
    bottom = 0 if len(shown) <= _NAMED_MARKERS else 0.985
    axes.vlines([m.onset_s for m in shown], bottom, 1, "#0072b2", lw=0.6, transform=across)
    free_s = start_s
    for marker in shown:
        if marker.onset_s >= free_s:
            label = marker.label if len(marker.label) <= 16 else marker.label[:15] + "…"
            axes.text(
                marker.onset_s, 1.005, _literal(label), size=7, color="#0072b2", transform=across
            )
            free_s = marker.onset_s + (len(label) + 2) * (stop_s - start_s) / 150


def _draw_spectra(axes: Axes, qualities: Mapping[str, Quality], highest_hz: float) -> None:
    shown = (FREQUENCIES_HZ >= 1) & (min(highest_hz, 70) >= FREQUENCIES_HZ)
    alive = {name: q.density[shown] for name, q in qualities.items() if q.density[shown].all()}
    for name, density in alive.items():
        style = (
            {"label": _literal(display_name(name))}
            if len(alive) <= 10
            else {"color": _INK, "alpha": 0.3}
        )
        axes.semilogy(FREQUENCIES_HZ[shown], density, lw=0.8, **style)
    axes.set(xlabel="Frequency (Hz)", ylabel="Power before filtering (µV²/Hz)", xlim=(0, None))
    axes.grid(alpha=0.3)
    if 0 < len(alive) <= 10:
        axes.legend(fontsize=7, frameon=False, ncols=2)


def _figure(
    recording: Recording,
    channels: Sequence[Channel],
    qualities: Mapping[str, Quality],
    start_s: float,
    stop_s: float,
) -> Figure:
    height = max(1.5 + 0.32 * len(channels), 4.5)
    figure = Figure(figsize=(14, height), layout="constrained")
    grid = figure.add_gridspec(2, 2, width_ratios=(3, 1), height_ratios=(4, height - 4.49))
    axes = figure.add_subplot(grid[:, 0] if qualities else grid[:, :])
    row_uv, labels = _row_uv(qualities), []
    for row, channel in enumerate(channels):
        if quality := qualities.get(channel.name):
            times, trace = _filtered_trace(quality, start_s)
            trace = np.clip(trace / row_uv, -1, 1)
            _shade_faults(axes, quality, row, start_s)
            labels.append(f"{display_name(channel.name)}  {np.mean(quality.faults == OK):.0%}")
        else:
            times, trace = _raw_trace(channel, start_s, stop_s)
            labels.append(channel.name)
        axes.plot(np.repeat(times, 2), trace.ravel() - row, color=_INK, lw=0.4)
    axes.set_yticks(-np.arange(len(channels)), [_literal(label) for label in labels], size=8)
    axes.set(xlim=(start_s, stop_s), ylim=(0.2 - len(channels), 0.8), xlabel="Time (s)")
    _draw_markers(axes, recording, start_s, stop_s)

    title = f"{Path(recording.name).name}: unfiltered, each row on its own scale"
    if qualities:
        title = (
            f"{Path(recording.name).name}: EEG at {CONDITIONING.low_hz:g} to "
            f"{CONDITIONING.high_hz:g} Hz, {row_uv:g} µV between rows, "
            "with the percentage of usable windows"
        )
        slowest = min(channel.rate_hz for channel in channels if channel.name in qualities)
        _draw_spectra(figure.add_subplot(grid[0, 1]), qualities, 0.4 * slowest)
        seen = sorted({int(fault) for q in qualities.values() for fault in q.faults} - {OK})
        if keys := [Patch(color=_FAULT_COLOURS[f], alpha=0.4, label=NAMES[f]) for f in seen]:
            figure.legend(handles=keys, loc="outside upper right", ncols=len(keys), frameon=False)
    figure.suptitle(_literal(title), x=0.01, ha="left")
    return figure


def plot(
    path: Path,
    recording: Recording,
    channels: Sequence[Channel],
    qualities: Mapping[str, Quality],
    start_s: float,
    stop_s: float,
) -> None:
    """Draw `channels`. Those in `qualities` are filtered and have their faults shaded."""
    if len(channels) > MAX_ROWS:
        raise EegmoteError(
            f"{len(channels)} channels don't fit in one picture. Choose up to {MAX_ROWS} with "
            "--channels."
        )
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _figure(recording, channels, qualities, start_s, stop_s).savefig(scratch, dpi=110)
