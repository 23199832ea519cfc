"""One run of a device as a strip of stacked columns, whatever its length."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from eegmote.reports.day_logs import Stretch

_COLUMNS = 120
_TICKS = 4
_DAY_S = 86400
_EPOCH = datetime(1970, 1, 1)
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)


class Block(NamedTuple):
    """`shade` counts the states, then unsure, then no signal. The rest are shares of the strip."""

    shade: int
    left: float
    width: float
    bottom: float
    height: float


@dataclass(frozen=True)
class Timeline:
    blocks: list[Block]
    ticks: list[tuple[float, str]]
    events: list[tuple[float, str]]


def timeline(stretch: Stretch, states: Sequence[str]) -> Timeline:
    """Time with no decision in the log stays empty."""
    decisions = stretch.decisions
    first, count = decisions[0].seq, max(d.seq for d in decisions) - decisions[0].seq + 1
    each = -(-count // _COLUMNS)
    shades: dict[str | None, int] = {state: i for i, state in enumerate([*states, None])}
    columns: dict[int, Counter[int]] = defaultdict(Counter)
    for decision in decisions:
        shade = shades[decision.state] if decision.quality == "ok" else len(shades)
        columns[(decision.seq - first) // each * each][shade] += 1
    blocks = []
    for start, tally in columns.items():
        size, bottom = min(each, count - start), 0.0
        for shade in sorted(tally):
            blocks.append(Block(shade, start / count, size / count, bottom, tally[shade] / size))
            bottom += tally[shade] / size
    start_s, span_s = decisions[0].t - stretch.hop_s, count * stretch.hop_s
    noted = [*((mark.t, mark.text) for mark in stretch.marks), *stretch.events]
    events = [(min(max((t - start_s) / span_s, 0), 1), text) for t, text in noted]
    return Timeline(blocks, _ticks(stretch, start_s, span_s), events)


def moment(stretch: Stretch, t: float, dated: bool = False) -> str:
    """The time of day if it is known, and otherwise the time since the device started."""
    if stretch.clock:
        return stretch.clock.at(t).strftime("%b %d, %H:%M:%S" if dated else "%H:%M:%S")
    minutes, seconds = divmod(round(t), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _ticks(stretch: Stretch, start_s: float, span_s: float) -> list[tuple[float, str]]:
    """At round times of day, or of the time since the start."""
    if stretch.clock:
        first, last = stretch.clock.times([start_s, start_s + span_s])
        start_s = first.replace(tzinfo=UTC).timestamp()
        span_s = max((last - first).total_seconds(), 1e-3)
    days = _DAY_S * (1 + int(span_s / _DAY_S / (_TICKS + 1)))
    step = next((step for step in _TICK_STEPS_S if span_s / step <= _TICKS + 1), days)
    t, ticks = -(-start_s // step) * step, []
    while (place := (t - start_s) / span_s) < 0.95:
        layout = "%b %d" if not t % _DAY_S else "%H:%M" if step >= 60 else "%H:%M:%S"
        shown = (_EPOCH + timedelta(seconds=t)).strftime(layout) if stretch.clock else None
        if place > 0.04:
            ticks.append((place, shown or moment(stretch, t)))
        t += step
    return ticks
