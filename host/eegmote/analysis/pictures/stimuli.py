"""Each emotion's clips, by mean and spread of the raters' points."""

import math
from pathlib import Path

from eegmote.analysis.pictures.canvas import colour, picture, short
from eegmote.datasets.stimuli import Selection

_RUNNERS_UP = 5


def draw(result: Selection, path: Path) -> None:
    kept = max(clip.rank for clip in result.clips if clip.kept)
    shown = [clip for clip in result.clips if clip.rank <= kept + _RUNNERS_UP]
    most = max(clip.rank for clip in shown)
    across = min(len(result.emotions), 2)
    down = math.ceil(len(result.emotions) / across)
    title = (
        "Clips ranked by mean / variance, which stands beside each. Bars show the raters' mean and "
        "standard deviation; coloured clips are kept."
    )
    with picture(path, title, 10, 0.8 + down * (1.1 + 0.24 * most)) as figure:
        reach = max(clip.mean + math.sqrt(clip.variance) for clip in shown)
        for index, emotion in enumerate(result.emotions):
            axes = figure.add_subplot(down, across, index + 1)
            clips = [clip for clip in shown if clip.label == emotion]
            axes.set(title=short(emotion), xlim=(0, reach * 1.2), ylim=(most - 0.4, -0.6))
            axes.set_xlabel("Points")
            axes.set_yticks(range(len(clips)), [short(clip.clip) for clip in clips])
            for row, clip in enumerate(clips):
                shade = colour(index) if clip.kept else "#cbd2d9"
                bar = axes.barh(row, clip.mean, 0.7, xerr=math.sqrt(clip.variance), color=shade)
                axes.bar_label(
                    bar, [f"{clip.score:.3g}" if clip.score < 999 else "999+"], padding=4
                )
            if not clips:
                axes.text(reach / 30, 0, "No clip belongs here", va="center")
