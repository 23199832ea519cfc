"""The CSV that `eegmote convert` writes: `time_s`, then channels in µV."""

import numpy as np

from eegmote.recordings.csv_writer import TIME_FORMAT
from eegmote.recordings.tables import plain
from eegmote.recordings.tables.head import Head
from eegmote.recordings.tables.layout import Layout

_SMALLEST_EEG_UV = 2.0  # peak to peak; anything less is in mV or V


def layout(head: Head) -> Layout | None:
    if not head.headings or head.headings[0].casefold() != "time_s":
        return None
    found = plain.layout(head)
    if head.rows[0][0].replace(",", ".") == TIME_FORMAT % 0:
        found.format, found.unit = "eegmote CSV", "uV"
        return found
    unsure = [
        plain.numbers_in(head, index)
        for index, column in enumerate(found.columns)
        if column.kind == "eeg" and column.unit is None
    ]
    if any(len(values) and np.ptp(values) > _SMALLEST_EEG_UV for values in unsure):
        found.unit, found.unit_is_sure = "uV", False
    return found
