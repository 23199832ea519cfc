"""Chooses what a day's report covers: by run, by date, and never more than one model."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from eegmote.reports.day_logs import Stretch
from eegmote.support.errors import EegmoteError, warn

_MOST_LISTED = 12


def _listed(words: Sequence[str]) -> str:
    return ("..., " if len(words) > _MOST_LISTED else "") + ", ".join(words[-_MOST_LISTED:])


def handles(stretches: Sequence[Stretch], among: Sequence[Stretch]) -> list[str]:
    """What `--run` calls each run: its number, or its whole name if numbers repeat."""
    unique = len({each.number for each in among}) == len(among)
    return [str(each.number if unique else each.name) for each in stretches]


def by_run(stretches: list[Stretch], wanted: str) -> list[Stretch]:
    """`wanted` has numbers, ranges such as 3..5, or names, with commas between them."""
    chosen: set[int] = set()
    for word in (word.strip() for word in wanted.split(",")):
        ends = re.fullmatch(r"([0-9]{1,7})(?:(?:\.\.|-)([0-9]{1,7}))?", word)
        numbers = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else range(0)
        found = {
            place
            for place, each in enumerate(stretches)
            if each.number in numbers or each.name == word.lower()
        }
        if not found:
            raise EegmoteError(
                f"The log has no run {word!r}. Give --run some of these, with commas between "
                f"them: {_listed(handles(stretches, stretches))}."
            )
        chosen |= found
    found_runs = [stretches[place] for place in sorted(chosen)]
    if not any(each.decisions for each in found_runs):
        raise EegmoteError(f"Run {wanted} ended before its first decision. Choose another --run.")
    return found_runs


def _dates(wanted: str) -> tuple[date, date]:
    try:
        first, dots, last = (word.strip() for word in wanted.partition(".."))
        return date.fromisoformat(first), date.fromisoformat(last if dots else first)
    except ValueError:
        raise EegmoteError(
            f"{wanted!r} is not a date. Write --date as 2026-03-14, or as 2026-03-14..2026-03-20."
        ) from None


def _between(stretch: Stretch, first: date, last: date) -> Stretch:
    def day(item: tuple) -> date:
        assert stretch.clock
        return stretch.clock.at(item.t).date()  # type: ignore[attr-defined]

    decisions = stretch.decisions
    return replace(
        stretch,
        decisions=decisions[
            bisect_left(decisions, first, key=day) : bisect_right(decisions, last, key=day)
        ],
        events=[each for each in stretch.events if first <= day(each) <= last or not each.t],
        marks=[each for each in stretch.marks if first <= day(each) <= last],
    )


def by_date(stretches: list[Stretch], wanted: str) -> list[Stretch]:
    """The parts of the runs that fall on one date, or in a range such as FIRST..LAST."""
    first, last = _dates(wanted)
    dated = [each for each in stretches if each.clock and each.decisions]
    if not dated:
        raise EegmoteError("No run in this log has a date, as its clock was never set. Use --run.")
    chosen = [part for each in dated if (part := _between(each, first, last)).decisions]
    if not chosen:
        days = [s.clock.at(s.decisions[end].t).date() for s in dated if s.clock for end in (0, -1)]
        raise EegmoteError(
            f"The log has no decisions on {wanted}. Give a --date from {min(days)} to {max(days)}."
        )
    if undated := sum(bool(each.decisions) for each in stretches) - len(dated):
        warn(f"Runs whose clock was never set are left out: {undated}. Choose them with --run.")
    return chosen


def by_model(stretches: list[Stretch], checksum: int | None = None) -> list[list[Stretch]]:
    """The runs of each model that made a decision, the latest first, or else `checksum`'s."""
    groups: dict[int | None, list[Stretch]] = {}
    for stretch in reversed(stretches):
        if stretch.decisions:
            groups.setdefault(stretch.model, [])
    for stretch in stretches:
        groups.get(stretch.model, []).append(stretch)
    if checksum is not None and not {checksum, None} & set(groups):
        raise other_model()
    order = sorted(groups, key=lambda model: (model != checksum, model is not None))
    return [groups[model] for model in (groups if checksum is None else order)]


def other_model() -> EegmoteError:
    return EegmoteError(
        "These runs were logged with another model, so this one's score says nothing about them. "
        "Give --model the one that was flashed, or leave it out."
    )
