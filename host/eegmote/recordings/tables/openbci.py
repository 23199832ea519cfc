"""The OpenBCI GUI's text files. Before version 5 their columns have no names."""

import re
from dataclasses import replace

from eegmote.recordings.tables import plain
from eegmote.recordings.tables.head import Head
from eegmote.recordings.tables.layout import Layout

_BOARD_CHANNELS = (16, 8, 4)
_RATES_HZ = (250.0, 125.0, 200.0, 500.0, 1000.0, 1600.0, 2000.0)


def _without_zeros_for_headings(head: Head) -> Head:
    """Files converted for version 5 have a row of zeros where it expects the headings."""
    zeros = all(re.fullmatch(r"0([.,]0*)?", cell) for cell in head.rows[0])
    if zeros and len(head.rows) > 1 and "%board" in head.title.casefold() and not head.headings:
        return replace(head, first_row=head.first_row + 1, rows=head.rows[1:])
    return head


def layout(head: Head) -> Layout | None:
    titled = re.search(r"% *(OpenBCI|OBCI)", head.title, re.IGNORECASE)
    named = any(re.match(r"E[XE]G ?Channel", name, re.IGNORECASE) for name in head.headings)
    if not titled and not (named and head.headings[0].casefold() == "sample index"):
        return None
    from_card = titled and titled[1].upper() == "OBCI"  # an SD card's file, converted by the GUI
    found = plain.layout(head if named else _without_zeros_for_headings(head).without_header())
    found.format, found.unit = "OpenBCI GUI", "uV"
    found.likely_rates_hz = _RATES_HZ if found.timed and not titled else ()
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
            column.name, column.kind = (
                f"ch{index + 1}" if from_card else f"EXG Channel {index}",
                "eeg",
            )
        elif index < count + 3 and re.search("accel|%board", head.title, re.IGNORECASE):
            column.name, column.kind = f"Accel Channel {index - count}", "motion"
        else:
            column.name, column.kind = f"Aux {index - count}", "other"
    found.extras_are_markers = False
    return found
