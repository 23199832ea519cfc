from pathlib import Path
from typing import Annotated

from typer import Option

from eegmote.cli import options as opt


def rule_of_thumb(
    out: Annotated[Path, Option(metavar="MODEL", help="The folder to write the model to.")],
    channels: Annotated[
        str, Option(metavar="A,B", help="The electrodes to average over.")
    ] = "Fp1,Fp2",
    mains: opt.Mains = None,
    threshold: opt.Threshold = None,
    smoothing: opt.Smoothing = 3,
    as_json: opt.Json = False,
) -> None:
    """Write an untrained model that reports drowsy, relaxed or stressed from the strongest band."""
    from eegmote.analysis import rule
    from eegmote.cli.output import console, print_json, print_table

    model = rule.leading_band_model(opt.names(channels) or [], mains, threshold, smoothing)
    model.save(out)
    if as_json:
        about = {"model": str(out), "status": rule.STATUS, "caveat": rule.CAVEAT}
        print_json({**about, "channels": model.channels, "bands": rule.STATES})
        return
    console().print(rule.CAVEAT, style="bold yellow", soft_wrap=True)
    print_table(("Strongest band", "State"), rule.STATES.items())
    console().print(
        f"Wrote the model to {out}. It reads {', '.join(model.channels)}.", soft_wrap=True
    )
