"""Gaps in formats that have no place for them, noted in annotations as MNE notes them."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from eegmote.recordings.recording import Channel, Marker, Run

GAP_LABEL = "BAD_ACQ_SKIP"  # followed by "@@" and a name if only one channel has the gap


def spans(flags: np.ndarray) -> list[tuple[int, int]]:
    """(start, stop) of each stretch where `flags` is true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def gap_markers(
    names: Sequence[str], rates: Sequence[Fraction], gaps: Sequence[Sequence[tuple[int, int]]]
) -> list[Marker]:
    """The annotations for `gaps`, which has each channel's (start, stop) positions."""
    whose: dict[tuple[float, float], list[str]] = {}
    for name, rate, own in zip(names, rates, gaps, strict=True):
        for start, stop in own:
            whose.setdefault((float(start / rate), float((stop - start) / rate)), []).append(name)
    return [
        Marker(onset_s, GAP_LABEL + end, duration_s)
        for (onset_s, duration_s), some in whose.items()
        for end in ([""] if len(some) == len(names) else [f"@@{name}" for name in some])
    ]


def _cut(channel: Channel, gaps: Sequence[Marker]) -> tuple[Run, ...]:
    holes = sorted(
        (channel.position(gap.onset_s), channel.position(gap.onset_s + gap.duration_s))
        for gap in gaps
    )
    runs, hole = [], 0
    for run in channel.stretches:
        at, end = run.position, run.position + run.length
        while at < end:
            while hole < len(holes) and holes[hole][1] <= at:
                hole += 1
            low, high = holes[hole] if hole < len(holes) else (end, end)
            if at < low:
                runs.append(Run(at, run.stored + at - run.position, min(low, end) - at))
            at = high
    return tuple(runs)


def without_gaps(channels: Sequence[Channel], gaps: Sequence[Marker]) -> list[Channel]:
    """The channels without the filler that `gaps` cover."""
    result = []
    known: dict[tuple, tuple[Run, ...]] = {}  # channels that share their runs are read together
    for channel in channels:
        own = tuple(g for g in gaps if g.label in (GAP_LABEL, f"{GAP_LABEL}@@{channel.name}"))
        if own:
            key = (own, channel.rate_hz, channel.stretches)
            runs = known[key] = known.get(key) or _cut(channel, own)
            channel = replace(channel, runs=runs, samples=sum(run.length for run in runs))
        result.append(channel)
    return result
