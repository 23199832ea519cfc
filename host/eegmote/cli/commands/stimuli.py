from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Plot, announce, checked
from eegmote.support.errors import EegmoteError

if TYPE_CHECKING:
    from eegmote.datasets.stimuli import Clip


def stimuli(
    ratings: Annotated[Path, Argument(metavar="RATINGS", help="A table of raters' scores.")],
    keep: Annotated[
        int,
        Option(
            "--keep", "--top", min=1, metavar="N", help="How many clips to keep for each emotion."
        ),
    ] = 3,
    emotions: Annotated[
        str | None,
        Option(metavar="A,B", help="The emotions to use. Default: all that have scores."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the kept clips as a list for `record`.")
    ] = None,
    plot: Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Rank clips by how well raters agree on their emotion, and keep the best few."""
    from eegmote.cli.findings import print_line
    from eegmote.cli.output import print_json, print_table
    from eegmote.datasets.stimuli import select_stimuli

    if checked(out, ".csv") and out and out.exists() and ratings.exists() and out.samefile(ratings):
        raise EegmoteError(f"{out} holds the ratings. Choose another --out.")
    result = select_stimuli(ratings, keep, opt.names(emotions))
    if as_json:
        print_json(result.as_dict())
    else:
        kept = sum(clip.kept for clip in result.clips)
        print_line(
            f"Kept {kept} of {len(result.clips)} clips: for each emotion, those that raters score "
            "highest and agree on most.",
            "bold",
        )
        print_table(
            ("Emotion", "Rank", "Clip", "Mean", "Variance", "Mean / variance", "Raters"),
            (_row(clip) for clip in result.clips if clip.kept),
        )
    if out:
        result.write(out)
    if plot:
        from eegmote.analysis.pictures.stimuli import draw

        draw(result, plot)
    announce(out, plot)


def _row(clip: "Clip") -> tuple[object, ...]:
    figures = f"{clip.mean:.1f}", f"{clip.variance:.1f}", f"{clip.score:.2f}"
    return clip.label, clip.rank, clip.clip, *figures, clip.raters
