"""What a device reported over a day in the field."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import groupby, pairwise
from statistics import fmean, median
from typing import Any

from eegmote.reports.day_logs import Stretch
from eegmote.wearable.fieldlog import Decision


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
    """A decision stands for the hop that it ends. `faults` holds the seconds of each."""

    stretches: list[Stretch]
    states: list[StateTime]
    unsure_s: float
    faults: dict[str, float]
    missing_s: float  # within runs: decisions that were never logged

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
        """A model that is a rule of thumb says so in the log."""
        texts = (event.text for stretch in self.stretches for event in stretch.events)
        return next((text for text in texts if "is a rule of thumb" in text), None)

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
            f"{ran}, and reported a state for {self.answered_s / self.seconds:.0%}. The commonest "
            f"was {top.state}: {duration(top.seconds)}, or {top.share:.0%} of its answers."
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
    unsure_s = missing_s = 0.0
    for stretch in stretches:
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
    worst_first = dict(sorted(faults.items(), key=lambda fault: -fault[1]))
    return Day(stretches, states, unsure_s, worst_first, missing_s)
