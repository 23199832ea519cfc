"""One run of a device as a strip of stacked columns, whatever its length."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta
from typing import NamedTuple

from eegmote.reports.day_logs import Stretch

_COLUMNS = 120
_TICKS = 4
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
    events = [(min(max((t - start_s) / span_s, 0), 1), text) for t, text in stretch.events]
    return Timeline(blocks, _ticks(stretch, start_s, span_s), events)


def moment(stretch: Stretch, t: float) -> str:
    """The time of day if the device knew it, and otherwise the time since it started."""
    if stretch.started and stretch.started.year < 9000:
        return f"{stretch.started + timedelta(seconds=t):%H:%M:%S}"
    minutes, seconds = divmod(round(t), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _ticks(stretch: Stretch, start_s: float, span_s: float) -> list[tuple[float, str]]:
    days = 86400 * (1 + int(span_s / 86400 / _TICKS))
    step = next((step for step in _TICK_STEPS_S if span_s / step <= _TICKS + 1), days)
    origin = stretch.started.replace(tzinfo=UTC).timestamp() if stretch.started else 0
    t, ticks = start_s + -(origin + start_s) % step, []
    while (place := (t - start_s) / span_s) < 0.95:
        label = moment(stretch, t + 0.001)
        if place > 0.04:
            ticks.append((place, label[:-3] if stretch.started and step >= 60 else label))
        t += step
    return ticks
