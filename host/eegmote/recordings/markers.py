"""Markers from channels that hold codes."""

from collections.abc import Iterable, Iterator

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.recording import Channel, Marker


def held_codes(name: str, blocks: Iterable[np.ndarray]) -> Iterator[tuple[int, int, float]]:
    """(start, stop, code) for each stretch of one code. NaN counts as zero."""
    start = done = found = 0
    held = None
    for block in blocks:
        block = np.nan_to_num(block)
        if held is None:
            held = float(block[0])
        changes = np.flatnonzero(block != np.append(held, block[:-1]))
        found += len(changes)
        limits.check(name, "changes of marker code", found, 2 * limits.MAX_MARKERS)
        for index in changes.tolist():
            yield start, done + index, held
            start, held = done + index, float(block[index])
        done += len(block)
    if held is not None:
        yield start, done, held


def is_analogue(values: np.ndarray) -> bool:
    """Whether a channel that is named like a trigger wavers too much to hold codes."""
    return len(values) > 100 and bool(np.mean(abs(np.diff(values)) > 0) > 0.5)


def code_label(code: float) -> str:
    return f"{code:.15g}"


def trigger_markers(name: str, channel: Channel, mask: int = -1) -> list[Marker]:
    """A marker wherever a trigger channel changes to a code other than zero.

    The code that it starts with is its resting level, as MNE's `find_events` has it.
    """
    markers: list[Marker] = []
    size = 1 << 16
    if is_analogue(channel.values(0, min(size, channel.length))):
        return markers
    for run in channel.stretches:
        end = run.position + run.length
        blocks = (channel.values(at, min(at + size, end)) for at in range(run.position, end, size))
        if mask != -1:
            blocks = (block.astype(np.int64) & mask for block in blocks)
        for start, stop, code in held_codes(name, blocks):
            if code and start:
                onset_s = (run.position + start) / channel.rate_hz
                markers.append(Marker(onset_s, code_label(code), (stop - start) / channel.rate_hz))
    return markers
