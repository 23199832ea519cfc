"""The OpenBCI GUI's text files. Before version 5 their columns have no names."""

import re

from eegmote.recordings.tables import plain
from eegmote.recordings.tables.head import Head
from eegmote.recordings.tables.layout import Layout

_BOARD_CHANNELS = (16, 8, 4)


def layout(head: Head) -> Layout | None:
    if not re.search(r"% *OpenBCI", head.title, re.IGNORECASE):
        return None
    named = any(re.match(r"E[XE]G ?Channel", name, re.IGNORECASE) for name in head.headings)
    found = plain.layout(head if named else head.without_header())
    found.format, found.unit = "OpenBCI GUI", "uV"
    if named:
        return found

    # Sample index, electrodes, perhaps three accelerometer or auxiliary values, perhaps times.
    counter, *rest = found.columns
    counter.name, counter.role, counter.kind = "Sample Index", "signal", "counter"
    values = [column for column in rest if column.role == "signal"]
    stated = re.search(r"Number of channels *= *(\d{1,4})", head.title, re.IGNORECASE)
    fits = [count for count in _BOARD_CHANNELS if count <= len(values)]
    count = int(stated[1]) if stated else max(fits, default=len(values))
    for index, column in enumerate(values):
        if index < count:
            column.name, column.kind = f"EXG Channel {index}", "eeg"
        elif index < count + 3 and "accel" in head.title.casefold():
            column.name, column.kind = f"Accel Channel {index - count}", "motion"
        else:
            column.name, column.kind = f"Aux {index - count}", "other"
    found.extras_are_markers = False
    return found
