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
            help="The page to write. Default: LOG-report.html.",
        ),
    ] = None,
    model: Annotated[
        Path | None,
        Option(
            "--model",
            metavar="MODEL",
            help="Report on this model's runs, and show its accuracy. Default: the latest model's.",
        ),
    ] = None,
    run: Annotated[
        str | None,
        Option("--run", metavar="RUNS", help="Only these runs, such as 3, or 1,4..6."),
    ] = None,
    date: Annotated[
        str | None,
        Option("--date", metavar="DATE", help="Only this day, as YYYY-MM-DD, or FIRST..LAST."),
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Turn a field log into one page: states over time, signal quality, marks and restarts."""
    from eegmote.cli.findings import print_line, print_verdict
    from eegmote.cli.output import print_json, print_table
    from eegmote.model import Model
    from eegmote.reports import day_choice
    from eegmote.reports.day import write_day_report
    from eegmote.reports.day_logs import read_stretches
    from eegmote.reports.day_summary import duration, summarise

    loaded = Model.load(model) if model else None
    chosen = stretches = read_stretches(log)
    if run is not None:
        chosen = day_choice.by_run(chosen, run)
    if date is not None:
        chosen = day_choice.by_date(chosen, date)
    checksum = loaded.device.checksum if loaded else None
    day, *rest = map(summarise, day_choice.by_model(chosen, checksum))
    others = [(",".join(day_choice.handles(each.stretches, stretches)), each) for each in rest]
    named = log.resolve()
    out = out or Path(f"{named.stem}-report.html")
    write_day_report(out, day, named.name, loaded, others)
    if as_json:
        print_json(
            {**day.as_dict(), "other_models": [each.as_dict() for each in rest], "report": str(out)}
        )
        return
    print_verdict(day.verdict, 2 * day.answered_s > day.seconds)
    if period := day.period:
        print_line(f"It covers {period[0]:%Y-%m-%d %H:%M} to {period[1]:%Y-%m-%d %H:%M}.")
    if day.simulated:
        print_line("The signal was simulated.", "yellow")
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
    for electrode, seconds in day.without.items():
        print_line(f"It decided without {electrode} for {duration(seconds)}.")
    for handles, other in others:
        print_line(
            f"Left out: {duration(other.seconds)} logged with another model. Report on that "
            f"with --run {handles}."
        )
    print_line(f"Wrote {out}.")
