from typing import Any

from eegmote.cli import options as opt
from eegmote.cli.destinations import Report, announce
from eegmote.cli.training import training_options


@training_options(model=True)
def evaluate(
    dataset: opt.Dataset, options: dict[str, Any], report: Report = None, as_json: opt.Json = False
) -> None:
    """Find out whether a model would work, on people or trials that it has not seen."""
    import eegmote
    from eegmote.cli.output import print_json, progress_bars
    from eegmote.cli.summary import print_evaluation

    try:
        with progress_bars():
            result = eegmote.evaluate(dataset, report=report, **options)
    except eegmote.NoHonestScore:
        announce(report)  # which says what to record
        raise
    if as_json:
        print_json(result.as_dict())
    else:
        print_evaluation(result)
    announce(report)
