"""A bare matrix of numbers, which is read like a table without a header."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.formats import Given, table
from eegmote.recordings.recording import Recording
from eegmote.recordings.tables.batch import Batch, Words
from eegmote.recordings.tables.body import read_body
from eegmote.recordings.tables.head import Head
from eegmote.recordings.tables.layout import Layout
from eegmote.support.errors import EegmoteError

_BLOCK_VALUES = 1 << 18
_HEAD_VALUES = 20_000


def _batches(samples: np.ndarray, layout: Layout) -> Iterator[Batch]:
    size = max(_BLOCK_VALUES // samples.shape[1], 256)
    for start in range(0, len(samples), size):
        block = np.asarray(samples[start : start + size].T, float)
        batch = Batch({}, {}, range(start + 1, start + 1 + block.shape[1]))
        for index, (column, values) in enumerate(zip(layout.columns, block, strict=True)):
            if column.role == "marker":
                distinct, codes = np.unique(values, return_inverse=True)
                batch.words[index] = Words(list(map(repr, distinct.tolist())), codes)
            elif column.role != "unused":
                batch.numbers[index] = values
        yield batch


def recording_of(
    path: Path,
    kind: str,
    array: np.ndarray,
    given: Given,
    names: Sequence[str] = (),
    rate_hz: float | None = None,
) -> Recording:
    """`array` has its samples along the longer axis. `names` are used if their number fits."""
    samples = np.squeeze(array)
    if array.dtype.kind not in "iuf" or samples.ndim not in (1, 2) or not samples.size:
        raise EegmoteError(
            f"{path} holds an array of {array.dtype.name} with the shape {array.shape}, and a "
            "recording is real numbers with the shape (samples, channels). Save each trial or "
            "person as a file of its own."
        )
    samples = np.atleast_2d(samples)
    samples = samples.T if samples.shape[0] < samples.shape[1] else samples
    width = samples.shape[1]
    limits.check(path, "channels", width, limits.MAX_CHANNELS)
    first = samples[: min(max(_HEAD_VALUES // width, 50), 1000)].astype(float).tolist()
    rows = [list(map(repr, row)) for row in first]
    headings = list(names) if len(names) == width else []
    head = Head(path, [], ",", 0, "", headings, [], rows, rate_hz or given.rate_hz)
    layout = table.layout_of(head)
    layout.rate_hz = rate_hz
    found = table.recording_of(
        head, layout, read_body(path, layout, _batches(samples, layout)), given
    )
    return replace(found, format=kind) if found.format == "table" else found
