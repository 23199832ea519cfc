"""One look for every picture, in which users' words are never read as mathematics or TeX."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from eegmote.support.atomic import replacing
from eegmote.support.errors import warn
from eegmote.wearable.link.views import printable

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7a00", "#5d3a9b")
GREY = "#7b8794"

_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic", "Noto Sans")
_STYLE: dict[str, Any] = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "grid.color": "#e4e7eb",
    "legend.frameon": False,
    "savefig.dpi": 130,
}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def short(label: str, most: int = 32) -> str:
    label = printable(label)
    return label if len(label) <= most else f"{label[: most - 1]}…"


@contextmanager
def picture(path: Path, title: str, width: float, height: float) -> Iterator[Figure]:
    """Yield a figure, sized in inches, and save it. The user's matplotlib settings don't apply."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = {"font.family": ["DejaVu Sans", *(name for name in _FONTS if name in installed)]}
    with (
        matplotlib.style.context(["default", _STYLE | fonts]),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure = Figure((width, height), layout="constrained")
        figure.get_layout_engine().set(w_pad=0.08, h_pad=0.08)  # type: ignore[union-attr,call-arg]
        heading = textwrap.fill(printable(title), int(width * 11.5))
        figure.suptitle(heading, x=0.01, ha="left", fontsize=11)
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch)
    if any("missing from" in str(found.message) for found in caught):
        warn(f"Some letters in {path} show as boxes. Install a font that has them, such as Noto.")


def score_axis(axes: Axes, chance: float, along: str = "y") -> None:
    """Label an axis as balanced accuracy, and mark chance on it."""
    axis, line = (axes.yaxis, axes.axhline) if along == "y" else (axes.xaxis, axes.axvline)
    axis.set_major_formatter(PercentFormatter(1, decimals=0))
    axis.set_label_text("Balanced accuracy")
    axis.grid(True)
    line(chance, color="black", linestyle="--", linewidth=1, label="Chance")
