"""Each fit beside its controls: the same fit on noise, and the model on an unseen window."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from eegmote.analysis.pictures.canvas import GREY, colour, picture, short
from eegmote.analysis.sinusoids.conclusion import conclusion
from eegmote.analysis.sinusoids.fitting import SineSum
from eegmote.analysis.sinusoids.states import StateFit
from eegmote.support.errors import warn

_MOST_FITS = 60
_MOST_STATES = 8
_MARKS = {
    "fit": ("o", "Fitted window"),
    "surrogate": ("x", "Shuffled into noise"),
    "unseen": ("s", "Unseen windows"),
    "unseen_refitted": ("D", "Unseen windows, with new amplitudes and phases"),
}


def draw(fits: Sequence[StateFit], path: Path) -> None:
    title = conclusion(fits)[0]
    if len(fits) > _MOST_FITS:
        warn(f"{path} shows the first {_MOST_FITS} fits. Choose with --bands or --channels.")
    fits = fits[:_MOST_FITS]
    ranked = sorted(fits, key=lambda found: found.model.figures(found.window).r2)
    best = list({found.state: found for found in ranked}.values())[:_MOST_STATES]
    heights = (1.3 + 0.22 * len(fits), 1.0 + 1.55 * len(best))
    with picture(path, title, 12, 0.6 + sum(heights)) as figure:
        upper, lower = figure.subfigures(2, height_ratios=heights, squeeze=False)[:, 0]
        _summary(upper.subplots(), fits)
        upper.legend(loc="outside lower center", ncols=len(_MARKS))
        lower.suptitle("Each state's closest fit", x=0.01, ha="left", fontweight="bold")
        rows = lower.subplots(len(best), 3, sharey="row", squeeze=False)
        for found, row in zip(best, rows, strict=True):
            _row(found, *row)
        for axes in rows[-1]:
            axes.set_xlabel("Seconds")
        handles = [
            Line2D([], [], color=GREY, marker=".", linewidth=0.6, label="Wavelet coefficients"),
            Line2D([], [], color=colour(0), label="Fitted sines"),
            Line2D([], [], color=colour(1), label="The same frequencies, refitted"),
        ]
        lower.legend(handles=handles, loc="outside lower center", ncols=3)


def _summary(axes: Axes, fits: Sequence[StateFit]) -> None:
    figures = [found.figures() for found in fits]
    shades = (colour(0), GREY, colour(5), colour(1))
    for (name, (mark, label)), shade in zip(_MARKS.items(), shades, strict=True):
        r2 = [max(found.r2, -1) if (found := each[name]) else np.nan for each in figures]
        axes.plot(r2, range(len(fits)), mark, color=shade, markersize=5, label=label)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(xlim=(-1.03, 1.03), ylim=(len(fits) - 0.4, -0.6))
    axes.set_xlabel("R², the share of the variance explained (values below −1 are drawn at −1)")
    axes.set_yticks(range(len(fits)), list(map(_name, fits)))
    axes.yaxis.grid(True)


def _name(found: StateFit) -> str:
    return f"{short(found.state, 24)}, {short(found.channel, 12)}, {found.band.name}"


def _row(found: StateFit, own: Axes, noise: Axes, unseen: Axes) -> None:
    model, band = found.model, found.band
    step_s = band.step / band.rate_hz
    r2 = _panel(own, found.window, model, step_s)
    own.set_title(f"{_name(found)}: {len(model)} sine{'s' * (len(model) > 1)}, R² {r2:.2f}")
    own.set_ylabel("µV")
    ranked = sorted(found.surrogates, key=lambda pair: pair[1].figures(pair[0]).r2)
    y, fitted = ranked[len(ranked) // 2]
    noise.set_title(
        f"Shuffled into noise: R² {_panel(noise, y, fitted, step_s):.2f}", fontweight="normal"
    )
    if not found.unseen:
        unseen.text(0.5, 0.5, "No second window", ha="center", transform=unseen.transAxes)
        unseen.set_axis_off()
        return
    y = found.unseen[0]
    r2, refitted = _panel(unseen, y, model, step_s), SineSum.at(model.b, y)
    x = np.arange(len(y))
    unseen.plot(x * step_s, refitted(x), color=colour(1), linewidth=1.1)
    unseen.set_title(
        f"One unseen window: R² {r2:.2f}, refitted {refitted.figures(y).r2:.2f}",
        fontweight="normal",
    )


def _panel(axes: Axes, y: np.ndarray, model: SineSum, step_s: float) -> float:
    x = np.arange(len(y))
    axes.plot(x * step_s, y, color=GREY, marker=".", markersize=4, linewidth=0.6)
    axes.plot(x * step_s, model(x), color=colour(0), linewidth=1.1)
    return model.figures(y).r2
