from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import page


def report(
    log: Annotated[
        Path,
        Argument(
            metavar="LOG", help="A field log, a folder of them, or decisions as JSON Lines or CSV."
        ),
    ],
    out: Annotated[
        Path | None,
        Option(
            "--out",
            "--report",
            metavar="FILE.html",
            callback=page,
            help="Default: LOG-report.html.",
        ),
    ] = None,
    model: Annotated[
        Path | None,
        Option("--model", metavar="MODEL", help="The device's model, to show how far to trust it."),
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Turn a day in the field into one page: states over time, signal quality and restarts."""
    from eegmote.cli.findings import print_line, print_verdict
    from eegmote.cli.output import print_json, print_table
    from eegmote.model import Model
    from eegmote.reports.day import write_day_report
    from eegmote.reports.day_logs import read_stretches
    from eegmote.reports.day_summary import duration, summarise

    day = summarise(read_stretches(log))
    named = log.resolve()
    out = out or Path(f"{named.stem}-report.html")
    write_day_report(out, day, named.name, Model.load(model) if model else None)
    if as_json:
        print_json({**day.as_dict(), "report": str(out)})
        return
    print_verdict(day.verdict, 2 * day.answered_s > day.seconds)
    if day.caveat:
        print_line(day.caveat, "yellow")
    times = [
        *((state.state, state.seconds) for state in day.states),
        ("(unsure)", day.unsure_s),
        *((f"(no signal: {fault})", seconds) for fault, seconds in day.faults.items()),
    ]
    print_table(
        ("State", "Time", "Share"),
        ((name, duration(seconds), f"{seconds / day.seconds:.0%}") for name, seconds in times),
    )
    print_line(f"Wrote {out}.")
