"""Tables of numbers with a header."""

from pathlib import Path

import numpy as np

from eegmote import text
from eegmote.recordings.arrays import array_source
from eegmote.recordings.formats import Given
from eegmote.recordings.recording import Channel, Recording


def read(path: Path, given: Given) -> Recording:
    header, *lines = text.read_text(path).splitlines()
    names = [name.strip('" ') for name in header.rstrip(",").split(",")]
    rows = np.loadtxt(lines, delimiter=",", usecols=range(len(names)), ndmin=2).T
    timed = names[0] == "time_s"
    rate_hz = round((rows.shape[1] - 1) / np.ptp(rows[0]), 3) if timed else given.rate_hz
    if rate_hz is None:
        raise given.rate_needed(path, "has no time column")
    source = array_source(rows)
    channels = [
        Channel(name, rate_hz, "uV" if timed else None, rows.shape[1], source, column)
        for column, name in enumerate(names)
    ]
    return Recording(str(path), "table", tuple(channels[timed:]))
