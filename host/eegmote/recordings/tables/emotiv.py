"""The CSV export of Emotiv's software, with a first line of `key:value` pairs."""

import re
from dataclasses import replace

from eegmote.recordings.names import MARKER_DETAILS, display_name
from eegmote.recordings.tables import plain
from eegmote.recordings.tables.head import Head
from eegmote.recordings.tables.layout import Layout

_SIGNS = re.compile(
    r"sampling rate: *eeg_\d|EEG\.(Counter|Interpolated)|MOT\.(Counter|Q0)"
    r"|\bPM\.\w+\.\w|POW\.\w+\.\w",
    re.IGNORECASE,
)
_OTHER_STREAMS = re.compile(r"(MOT|PM|POW|CQ|EQ|FE|MC)\.", re.IGNORECASE)


def layout(head: Head) -> Layout | None:
    labels = re.search(r"\blabels: *([\w ]+)", head.title)  # TestBench names the columns here
    if labels and "sampling:" in head.title:
        head = replace(head, headings=labels[1].split(), units=[])
    elif not _SIGNS.search(head.title):
        return None
    found = plain.layout(head)
    found.format, found.unit = "Emotiv", "uV"
    for column in found.columns:
        if column.kind == "eeg" and _OTHER_STREAMS.match(column.name):
            column.kind = "other"
        elif column.kind == "eeg":
            column.name = display_name(column.name)
        elif column.name.casefold() in MARKER_DETAILS:
            column.role = "unused"
        elif column.name.casefold().startswith("marker"):
            column.role = "marker"
        elif labels and column.role == "time":  # whole seconds and milliseconds, in two columns
            column.role = "unused"
    if not found.eeg:
        found.rate_hz = None
        found.warnings.append(
            f"{head.path} has no raw EEG, only Emotiv's motion data, band powers or performance "
            "scores. Export it again from EmotivPRO with EEG included."
        )
    return found
