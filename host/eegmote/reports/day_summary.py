"""What a device reported over a day in the field."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime
from itertools import groupby, pairwise
from statistics import fmean, median
from typing import Any

from eegmote.reports.day_logs import Stretch
from eegmote.wearable.fieldlog import Decision

_CAVEAT = re.compile("is a rule of thumb|trained on simulated")
_SIMULATED = "The signal is simulated."


@dataclass(frozen=True)
class StateTime:
    """A spell is an unbroken run of one state. `share` is of the time with an answer."""

    state: str
    seconds: float
    share: float
    spells: int
    median_spell_s: float
    longest_spell_s: float
    confidence: float | None


@dataclass(frozen=True)
class Day:
    """A decision stands for the hop that it ends.

    `faults` holds the seconds of each, and `without` those decided without each electrode.
    """

    stretches: list[Stretch]
    states: list[StateTime]
    unsure_s: float
    faults: dict[str, float]
    missing_s: float  # within runs: decisions that were never logged
    without: dict[str, float]

    @property
    def answered_s(self) -> float:
        return sum(state.seconds for state in self.states)

    @property
    def usable_s(self) -> float:
        return self.answered_s + self.unsure_s

    @property
    def seconds(self) -> float:
        return self.usable_s + sum(self.faults.values())

    @property
    def crashes(self) -> int:
        return sum(stretch.reset not in (None, "power") for stretch in self.stretches)

    @property
    def caveat(self) -> str | None:
        """A model says so in the log if it is a rule of thumb, or trained on simulated signal."""
        return next((text for text in self._notices if _CAVEAT.search(text)), None)

    @property
    def simulated(self) -> bool:
        return _SIMULATED in self._notices or any(each.simulated for each in self.stretches)

    @property
    def summarised(self) -> bool:
        return any(stretch.summarised for stretch in self.stretches)

    @property
    def _notices(self) -> list[str]:
        return [event.text for stretch in self.stretches for event in stretch.events]

    @property
    def period(self) -> tuple[datetime, datetime] | None:
        """The first and the last time of day that is known."""
        times = [
            time
            for run in self.stretches
            if run.clock and run.decisions
            for time in run.clock.times([run.decisions[0].t, run.decisions[-1].t])
        ]
        return (min(times), max(times)) if times else None

    @property
    def verdict(self) -> str:
        ran = f"The device logged {duration(self.seconds)}"
        if not self.usable_s:
            return f"{ran}, and never had a usable signal, so it reported no state."
        ran += f", with usable signal for {self.usable_s / self.seconds:.0%} of it"
        if not self.answered_s:
            return f"{ran}, but was never sure enough to report a state."
        top = max(self.states, key=lambda state: state.seconds)
        return (
            f"{ran}, and reported a state for {self.answered_s / self.seconds:.0%}. The most "
            f"frequent state was {top.state}, for {duration(top.seconds)} ({top.share:.0%} of the "
            "time with a state)."
        )

    def as_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "caveat": self.caveat,
            "seconds": round(self.seconds, 3),
            "decisions": sum(len(stretch.decisions) for stretch in self.stretches),
            "usable_share": self.usable_s / self.seconds,
            "answered_share": self.answered_s / self.usable_s if self.usable_s else 0.0,
            "states": [asdict(state) for state in self.states],
            "unsure_s": round(self.unsure_s, 3),
            "faults_s": {name: round(seconds, 3) for name, seconds in self.faults.items()},
            "missing_s": round(self.missing_s, 3),
            "runs": len(self.stretches),
            "crashes": self.crashes,
            "without_s": {name: round(seconds, 3) for name, seconds in self.without.items()},
            "model": self.stretches[0].model,
            "simulated": self.simulated,
            "summarised": self.summarised,
            "period": self.period and [time.isoformat() for time in self.period],
            "marks": [
                {
                    "run": run.number,
                    "t": round(mark.t, 3),
                    "time": run.clock and run.clock.at(mark.t).isoformat(),
                    "label": mark.label,
                }
                for run in self.stretches
                for mark in run.marks
            ],
        }


def duration(seconds: float) -> str:
    whole = round(seconds)
    if whole < 60:
        return f"{whole} s"
    if whole < 600:
        return f"{whole // 60} min {whole % 60} s".removesuffix(" 0 s")
    hours, minutes = divmod(round(whole / 60), 60)
    return f"{hours} h {minutes} min".removesuffix(" 0 min") if hours else f"{minutes} min"


def _spells(stretch: Stretch) -> Iterator[list[Decision]]:
    numbered = enumerate(stretch.decisions)
    for _, group in groupby(numbered, lambda n: (n[1].quality, n[1].state, n[1].seq - n[0])):
        yield [decision for _, decision in group]


def summarise(stretches: list[Stretch]) -> Day:
    spells: dict[str, list[float]] = {name: [] for one in stretches for name in one.classes}
    confidences: dict[str, list[float]] = defaultdict(list)
    faults: dict[str, float] = defaultdict(float)
    without: dict[str, float] = defaultdict(float)
    unsure_s = missing_s = 0.0
    for stretch in stretches:
        for name in (name for decision in stretch.decisions for name in decision.without):
            without[name] += stretch.hop_s
        skipped = sum(max(b.seq - a.seq - 1, 0) for a, b in pairwise(stretch.decisions))
        missing_s += skipped * stretch.hop_s
        for spell in _spells(stretch):
            first, seconds = spell[0], len(spell) * stretch.hop_s
            if first.quality != "ok":
                faults[first.quality] += seconds
            elif first.state is None:
                unsure_s += seconds
            else:
                spells.setdefault(first.state, []).append(seconds)
                confidences[first.state] += [decision.confidence for decision in spell]
    answered_s = sum(map(sum, spells.values()))
    states = [
        StateTime(
            name,
            round(sum(lengths), 3),
            sum(lengths) / answered_s if lengths else 0.0,
            len(lengths),
            round(median(lengths or [0]), 3),
            round(max(lengths, default=0), 3),
            fmean(confidences[name]) if lengths else None,
        )
        for name, lengths in spells.items()
    ]
    return Day(
        stretches, states, unsure_s, _longest_first(faults), missing_s, _longest_first(without)
    )


def _longest_first(seconds: dict[str, float]) -> dict[str, float]:
    return dict(sorted(seconds.items(), key=lambda item: -item[1]))
