from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Report, announce
from eegmote.cli.training import training_options


@training_options(model=True)
def train(
    dataset: opt.Dataset,
    out: Annotated[Path, Option(metavar="MODEL", help="The folder to write the model to.")],
    options: dict[str, Any],
    report: Report = None,
    as_json: opt.Json = False,
) -> None:
    """Train a model for the device, and say how far it can be trusted."""
    import eegmote
    from eegmote.cli.output import console, print_json, progress_bars
    from eegmote.cli.summary import print_evaluation
    from eegmote.support.errors import warn
    from eegmote.training.board import DEFAULT_BOARD
    from eegmote_firmware.cost import estimate

    with progress_bars():
        model = eegmote.train(dataset, out, report=report, **options)
    status, recipe = model.about["status"], model.about["recipe"]["name"]
    cost = estimate(model.device, options["board"] or DEFAULT_BOARD)
    for problem in filter(None, [model.device.settings.get("caveat"), cost.problem]):
        warn(problem)
    if as_json:
        facts = {"model": str(out), "status": status, "recipe": recipe, "channels": model.channels}
        print_json({**(model.about["evaluation"] or {}), **facts, "cost": cost.as_dict()})
    else:
        if model.evaluation:
            print_evaluation(model.evaluation)
        console().print(
            f"Wrote the {'unvalidated ' * (status == 'unvalidated')}model to {out}. It uses the "
            f"recipe {recipe} on {', '.join(model.channels)}, and takes "
            f"{len(model.binary) / 1000:.1f} kB.\n{cost.describe()}",
            soft_wrap=True,
        )
    announce(report)
