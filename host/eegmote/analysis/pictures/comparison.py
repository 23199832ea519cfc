"""Each pair's honest and shuffled score, beside its size and load."""

from pathlib import Path

from matplotlib.patches import Patch

from eegmote.analysis.comparison import Comparison
from eegmote.analysis.pictures.canvas import GREY, colour, picture, score_axis, short


def draw(result: Comparison, path: Path) -> None:
    pairs = result.pairs
    with picture(path, result.verdict, 11, 2.2 + 0.3 * len(pairs)) as figure:
        scores, sizes, loads = figure.subplots(1, 3, sharey=True, width_ratios=(3.2, 1, 1))
        for row, pair in enumerate(pairs):
            if pair.evaluation:
                scores.plot(pair.evaluation.ci95, [row, row], color=colour(0), alpha=0.35, lw=4)
                scores.plot(
                    pair.score, row, "o", color=colour(0), label="Held out, with 95% interval"
                )
            if pair.shuffled is None:
                scores.text(0.01, row, "failed", color=GREY, va="center")
            else:
                label = "Windows shuffled (too high)"
                scores.plot(pair.shuffled, row, "D", color=colour(1), mfc="none", label=label)
            if cost := pair.cost:
                shade = colour(5) if cost.problem else GREY
                for axes, value in ((sizes, cost.model_bytes / 1000), (loads, cost.load_percent)):
                    axes.bar_label(axes.barh(row, value, 0.6, color=shade), fmt="%.1f", padding=3)
        score_axis(scores, result.chance, "x")
        scores.set(title="Score", xlim=(0, 1.02), ylim=(len(pairs) - 0.4, -0.6))
        scores.set_yticks(range(len(pairs)), [short(pair.name, 40) for pair in pairs])
        sizes.set(title="Size", xlabel="kB")
        loads.set(title="Load", xlabel="% of a Pico's processor,\nestimated")
        for axes in (sizes, loads):
            axes.margins(x=0.3)
        handles, labels = scores.get_legend_handles_labels()
        once = dict(zip(labels, handles, strict=True))
        if any(pair.cost and pair.cost.problem for pair in pairs):
            once["Does not fit a Pico"] = Patch(color=colour(5))
        figure.legend(list(once.values()), list(once), ncols=4, loc="outside lower center")
