from typing import Annotated, Any

from typer import Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Plot, announce
from eegmote.cli.training import training_options
from eegmote.support.errors import EegmoteError


@training_options("threshold", "smoothing")
def noise(
    dataset: opt.Dataset,
    options: dict[str, Any],
    snr: Annotated[
        str | None,
        Option(metavar="DB,DB", help="Signal-to-noise ratios in decibels. Default: 55 down to 10."),
    ] = None,
    plot: Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Measure how accuracy falls as white noise is added to the test signal."""
    from eegmote.analysis.noise import SNRS_DB, noise_test
    from eegmote.cli.findings import interval, print_verdict
    from eegmote.cli.output import print_json, print_table, progress_bars
    from eegmote.training.options import Options

    try:
        ratios = SNRS_DB if snr is None else [float(word) for word in opt.names(snr) or []]
    except ValueError:
        raise EegmoteError(f"--snr takes decibels, such as 30,20,10, not {snr!r}.") from None
    with progress_bars():
        result = noise_test(dataset, Options(**options), ratios)
    if as_json:
        print_json(result.as_dict())
    else:
        print_verdict(result.verdict, result.clean.above_chance)
        rows = [
            (
                f"{x.snr_db:g} dB",
                interval(x.score),
                f"{x.unchanged_share:.1%}",
                f"{x.usable_share:.1%}",
            )
            for x in result.levels
        ]
        print_table(
            (
                "Signal to\nnoise",
                "Balanced accuracy\n(95% interval)",
                "Predictions\nunchanged",
                "Usable\nwindows",
            ),
            [("clean", interval(result.clean), "", ""), *rows],
        )
    if plot:
        from eegmote.analysis.pictures.noise import draw

        draw(result, plot)
    announce(plot)
