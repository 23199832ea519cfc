"""The report of a day in the field."""

from pathlib import Path

import numpy as np

from eegmote.model import Model
from eegmote.reports import advice
from eegmote.reports.day_summary import Day
from eegmote.reports.page import write_page
from eegmote.reports.timeline import moment, timeline
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.faults import FAULT_CURES

_STRIPS = 12
_ROWS = 60


def write_day_report(path: Path | str, day: Day, name: str, model: Model | None = None) -> None:
    """With the `model` that made the decisions, the page says how far they can be trusted."""
    if model:
        _check_model(day, model)
    runs = list(enumerate(day.stretches, 1))
    longest = sorted(runs, key=lambda run: -len(run[1].decisions))[:_STRIPS]
    states = [state.state for state in day.states]
    events = [(n, moment(run, t), text) for n, run in runs for t, text in run.events]
    confidences = [d.confidence for _, run in runs for d in run.decisions if d.quality == "ok"]
    caveat = day.caveat or (model.device.settings.get("caveat") if model else None)
    write_page(
        path,
        "day.html",
        day=day,
        name=name,
        model=model,
        caveat=caveat,
        strips=[(n, run, timeline(run, states)) for n, run in sorted(longest) if run.decisions],
        runs=runs,
        events=events,
        most_rows=_ROWS,
        confidences=np.histogram(confidences, np.arange(11) / 10)[0].tolist(),
        cures=FAULT_CURES,
        steps=list(advice.after_day(day, model is not None, caveat is not None)),
    )


def _check_model(day: Day, model: Model) -> None:
    others = [run.model not in (None, model.device.checksum) for run in day.stretches]
    if all(others) or (not {state.state for state in day.states} & {*model.classes} and day.states):
        raise EegmoteError(
            "The log was written with another model, so this one's score says nothing of it. Give "
            "--model the one that was flashed, or leave it out."
        )
    if any(others):
        warn(f"{sum(others)} of the {len(others)} runs used another model than --model.")
