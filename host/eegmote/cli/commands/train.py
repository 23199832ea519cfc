from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eegmote.cli import options as opt
from eegmote.cli.training import training_options


@training_options()
def train(
    dataset: opt.Dataset,
    out: Annotated[Path, Option(metavar="MODEL", help="The folder to write the model to.")],
    options: dict[str, Any],
    as_json: opt.Json = False,
) -> None:
    """Train a model for the device, and say how far it can be trusted."""
    import eegmote
    from eegmote.cli.output import print_json, progress_bars
    from eegmote.cli.summary import print_evaluation

    with progress_bars():
        model = eegmote.train(dataset, out, **options)
    status, recipe = model.about["status"], model.about["recipe"]["name"]
    if as_json:
        figures = model.about["evaluation"] or {}
        print_json({**figures, "model": str(out), "status": status, "recipe": recipe})
        return
    if model.evaluation:
        print_evaluation(model.evaluation)
    print(
        f"Wrote {out}{', unvalidated' if status == 'unvalidated' else ''}: recipe {recipe}, "
        f"channels {', '.join(model.channels)}, {len(model.binary) / 1000:.1f} kB for the device."
    )
