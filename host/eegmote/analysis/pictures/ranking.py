"""The rankings, and accuracy against channel count."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from eegmote.analysis.pictures.canvas import GREY, colour, picture, score_axis, short
from eegmote.analysis.ranking import Entry, Ranking

_MOST = 20
_CRITERIA = {"accuracy": "held-out accuracy", "mrmr": "mRMR", "asymmetry": "asymmetry"}


def draw(result: Ranking, path: Path) -> None:
    with picture(path, result.verdict, 12.5, 8) as figure:
        axes = figure.subplot_mosaic("AAB;CDE", width_ratios=(1, 1, 1), height_ratios=(1, 1.15))
        _curves(axes["A"], result)
        _alone(axes["B"], "Each band by itself", result.bands, result.chance)
        _alone(axes["C"], "Each channel by itself", result.channels, result.chance)
        _alone(axes["D"], "Each feature by itself", result.features, result.chance)
        _asymmetry(axes["E"], result)


def _curves(axes: Axes, result: Ranking) -> None:
    for index, (name, curve) in enumerate(result.curves.items()):
        scores = [score.balanced_accuracy for score in curve.values()]
        label = f"Ranked by {_CRITERIA[name]}"
        axes.plot(list(curve), scores, marker="os^"[index], color=colour(index), label=label)
    curve = result.curves["accuracy"]
    low, high = ([score.ci95[end] for score in curve.values()] for end in (0, 1))
    axes.fill_between(
        list(curve), low, high, color=colour(0), alpha=0.1, lw=0, label="95% interval"
    )
    score_axis(axes, result.chance)
    axes.set(title="The best channels, ranked inside each fold", xlabel="Channels", xscale="log")
    axes.set_xticks(list(curve), list(map(str, curve)))
    axes.xaxis.set_minor_locator(NullLocator())
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom - 0.25 * (top - bottom), top)
    axes.legend(ncols=3, loc="lower left")


def _bars(axes: Axes, title: str, names: Sequence[str], total: int) -> None:
    axes.set_title(f"{title} ({len(names)} of {total})" if len(names) < total else title)
    axes.set_yticks(range(len(names)), [short(name) for name in names])
    axes.set_ylim(max(len(names), 5) - 0.4, -0.6)
    if not names:
        axes.set_axis_off()
        axes.text(
            0, 0.9, "None with this recipe and these channels", color=GREY, transform=axes.transAxes
        )


def _alone(axes: Axes, title: str, entries: Sequence[Entry], chance: float) -> None:
    shown = entries[:_MOST]
    if shown:
        margins = [entry.balanced_accuracy - chance for entry in shown]
        axes.barh(range(len(shown)), margins, 0.7, left=chance, color=colour(0))
        score_axis(axes, chance, "x")
        axes.set_xlim(chance + min(*margins, 0) - 0.01, chance + max(*margins, 0.05) + 0.01)
        axes.locator_params("x", nbins=4, steps=[1, 2, 5, 10])
    _bars(axes, title, [entry.name for entry in shown], len(entries))


def _asymmetry(axes: Axes, result: Ranking) -> None:
    shown = result.asymmetry[:_MOST]
    colours = [colour(2) if test.p_adjusted < 0.05 else GREY for test in shown]
    axes.barh(range(len(shown)), [test.t for test in shown], 0.7, color=colours)
    axes.set_xlabel("t over trials; green if\nadjusted p is below 0.05")
    _bars(axes, "Asymmetry", [test.feature for test in shown], len(result.asymmetry))
