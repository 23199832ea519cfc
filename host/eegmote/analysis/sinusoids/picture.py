"""Each fit beside its controls: the same fit on noise, and the model on an unseen window."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from eegmote.analysis.pictures.canvas import GREY, colour, picture, short
from eegmote.analysis.sinusoids.fitting import SineSum
from eegmote.analysis.sinusoids.states import StateFit
from eegmote.support.errors import warn

_MOST_ROWS = 40


def draw(fits: Sequence[StateFit], path: Path) -> None:
    if len(fits) > _MOST_ROWS:
        warn(f"{path} shows the first {_MOST_ROWS} fits. Choose with --bands or --channels.")
    fits = fits[:_MOST_ROWS]
    title = "Sums of sines. A fit means something if it beats noise and holds on unseen windows."
    with picture(path, title, 14, 1.1 + 1.55 * len(fits)) as figure:
        rows = figure.subplots(len(fits), 3, sharey="row", squeeze=False)
        for found, row in zip(fits, rows, strict=True):
            _row(found, *row)
        for axes in rows[-1]:
            axes.set_xlabel("Seconds")
        handles = [
            Line2D([], [], color=GREY, marker=".", linewidth=0.6, label="Wavelet coefficients"),
            Line2D([], [], color=colour(0), label="Fitted sines"),
            Line2D([], [], color=colour(1), label="The same frequencies, refitted"),
        ]
        figure.legend(handles=handles, loc="outside lower center", ncols=3)


def _row(found: StateFit, own: Axes, noise: Axes, unseen: Axes) -> None:
    model, band = found.model, found.band
    step_s = band.step / band.rate_hz
    r2 = _panel(own, found.window, model, step_s)
    name = f"{short(found.state, 24)}, {short(found.channel, 12)}, {band.code}"
    own.set_title(f"{name}: {len(model)} sine{'s' * (len(model) > 1)}, R² {r2:.2f}")
    own.set_ylabel(f"{band.name} band, µV")
    ranked = sorted(found.surrogates, key=lambda pair: pair[1].figures(pair[0]).r2)
    y, fitted = ranked[len(ranked) // 2]
    noise.set_title(f"Noise: R² {_panel(noise, y, fitted, step_s):.2f}", fontweight="normal")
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
