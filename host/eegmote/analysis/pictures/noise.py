"""Accuracy, and the decisions that survive, as the noise grows."""

from pathlib import Path

from matplotlib.ticker import PercentFormatter

from eegmote.analysis.noise import NoiseTest
from eegmote.analysis.pictures.canvas import GREY, colour, picture, score_axis


def draw(result: NoiseTest, path: Path) -> None:
    ratios = [level.snr_db for level in result.levels]
    scored = {level.snr_db: level.score for level in result.levels if level.score}
    with picture(path, result.verdict, 10, 4.4) as figure:
        left, right = figure.subplots(1, 2, sharex=True)
        scores = [score.balanced_accuracy for score in scored.values()]
        left.plot(list(scored), scores, "o-", color=colour(0), label="With noise, and 95% interval")
        low, high = ([score.ci95[end] for score in scored.values()] for end in (0, 1))
        left.fill_between(list(scored), low, high, color=colour(0), alpha=0.12, linewidth=0)
        left.axhline(result.clean.balanced_accuracy, color=GREY, linestyle=":", label="Clean")
        score_axis(left, result.chance)
        left.set(title="Held-out score", ylim=(max(min([result.chance, *low]) - 0.15, 0), 1.02))
        unchanged = [level.unchanged_share for level in result.levels]
        usable = [level.usable_share for level in result.levels]
        right.plot(ratios, usable, "s-", color=colour(2), label="Still usable")
        right.plot(ratios, unchanged, "o-", color=colour(1), label="Predicted as without noise")
        right.set(title="Windows", ylim=(0, 1.04))
        right.yaxis.set_major_formatter(PercentFormatter(1))
        right.yaxis.grid(True)
        left.invert_xaxis()
        for axes in (left, right):
            axes.set(xlabel="Signal-to-noise ratio (dB), noisier to the right", xticks=ratios)
            axes.legend()
