"""The report of a day in the field."""

from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eegmote.model import Model
from eegmote.reports import advice
from eegmote.reports.day_choice import other_model
from eegmote.reports.day_logs import Stretch
from eegmote.reports.day_summary import Day
from eegmote.reports.page import write_page
from eegmote.reports.timeline import moment, timeline
from eegmote.support.faults import FAULT_CURES
from eegmote.wearable.fieldlog.runs import ENDING_WORDS

_STRIPS = 12
_ROWS = 60
_BEFORE_S = 10


def write_day_report(
    path: Path | str,
    day: Day,
    name: str,
    model: Model | None = None,
    others: Sequence[tuple[str, Day]] = (),
) -> None:
    """With the `model` that made the decisions, the page says how far they can be trusted.

    `others` are the runs of other models, each with what `--run` calls them.
    """
    if model and day.states and not {state.state for state in day.states} & {*model.classes}:
        raise other_model()
    runs = day.stretches
    drawn = sorted(range(len(runs)), key=lambda place: -len(runs[place].decisions))[:_STRIPS]
    states = [state.state for state in day.states]
    period = day.period
    dated = bool(period and period[0].date() != period[1].date())
    confidences = [d.confidence for run in runs for d in run.decisions if d.quality == "ok"]
    caveat = day.caveat or (model.device.settings.get("caveat") if model else None)
    write_page(
        path,
        "day.html",
        day=day,
        name=name,
        model=model,
        caveat=caveat,
        period=period,
        dated=dated,
        strips=[(runs[n], timeline(runs[n], states)) for n in sorted(drawn) if runs[n].decisions],
        runs=runs,
        others=others,
        events=[(r.number, moment(r, t, dated), text) for r in runs for t, text in r.events],
        marks=[
            (run.number, moment(run, mark.t, dated), mark.label, _reported(run, mark.t))
            for run in runs
            for mark in run.marks
        ],
        most_rows=_ROWS,
        confidences=np.histogram(confidences, np.arange(11) / 10)[0].tolist(),
        cures=FAULT_CURES,
        endings=ENDING_WORDS,
        steps=list(advice.after_day(day, model is not None, "rule of thumb" in (caveat or ""))),
    )


def _reported(run: Stretch, t: float) -> str:
    """What the device reported most often just before `t`."""
    first, stop = (bisect(run.decisions, end, key=lambda d: d.t) for end in (t - _BEFORE_S, t))
    counts = Counter(
        (each.state or "unsure") if each.quality == "ok" else "no signal"
        for each in run.decisions[first:stop]
    )
    return max(counts, key=counts.__getitem__, default="nothing")
