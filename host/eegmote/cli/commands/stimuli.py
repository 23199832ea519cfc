from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Plot, checked
from eegmote.support.errors import EegmoteError


def stimuli(
    ratings: Annotated[Path, Argument(metavar="RATINGS", help="A table of raters' scores.")],
    keep: Annotated[
        int, Option("--keep", "--top", min=1, metavar="N", help="Clips to keep for each emotion.")
    ] = 3,
    emotions: Annotated[
        str | None, Option(metavar="A,B", help="Default: every one that has scores.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="List the kept clips, for `record`.")
    ] = None,
    plot: Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Rank clips by how well raters agree on their emotion, and keep the best few."""
    from eegmote.cli.output import print_json, print_table
    from eegmote.datasets.stimuli import select_stimuli

    if checked(out, ".csv") and out and out.exists() and ratings.exists() and out.samefile(ratings):
        raise EegmoteError(f"{out} holds the ratings. Choose another --out.")
    result = select_stimuli(ratings, keep, opt.names(emotions))
    if as_json:
        print_json(result.as_dict())
    else:
        kept = [clip for clip in result.clips if clip.kept]
        print_table(
            ("Emotion", "Rank", "Clip", "Mean", "Variance", "Mean / variance", "Raters"),
            (
                (
                    c.label,
                    c.rank,
                    c.clip,
                    f"{c.mean:.1f}",
                    f"{c.variance:.1f}",
                    f"{c.score:.2f}",
                    c.raters,
                )
                for c in kept
            ),
        )
        print(f"Kept {len(kept)} of {len(result.clips)} clips{f', in {out}' if out else ''}.")
    if out:
        result.write(out)
    if plot:
        from eegmote.analysis.pictures.stimuli import draw

        draw(result, plot)
