"""Muse headbands, as recorded by muse-lsl and by Mind Monitor."""

from itertools import pairwise

from eegmote.recordings.tables import plain
from eegmote.recordings.tables.head import Head
from eegmote.recordings.tables.layout import Layout
from eegmote.support import text
from eegmote.support.errors import EegmoteError
from eegmote.support.text.numbers import clock

_RATES_HZ = (256.0, 220.0)  # the 2014 model has the second
_SITES = ("tp9", "af7", "af8", "tp10")


def _muse_lsl(head: Head) -> Layout:
    found = plain.layout(head)
    found.format, found.unit, found.likely_rates_hz = "muse-lsl", "uV", _RATES_HZ
    last = [text.heading_key(column.name) for column in found.columns].index("tp10")
    for index, column in enumerate(found.columns):
        if "aux" in column.name.casefold():
            column.unit = "uV"
        elif index > last and column.role == "signal":
            values = plain.numbers_in(head, index)
            if 2 * (values != 0).sum() <= len(values):  # what the stimulus program sent
                column.role, column.joint = "marker", True
    return found


def _mind_monitor(head: Head) -> Layout:
    found = plain.layout(head)
    found.format, found.unit, found.likely_rates_hz = "Mind Monitor", "uV", _RATES_HZ
    for column in found.columns:
        if column.name.casefold().startswith("raw_"):
            column.name = column.name[4:]
        elif column.name.casefold().startswith("aux"):
            column.unit = "uV"
    times = [time for time in map(clock, head.cells(0)) if time is not None]
    steps = sorted(later - earlier for earlier, later in pairwise(times))
    if steps and steps[len(steps) * 3 // 4] > 0.2:
        raise EegmoteError(
            f"{head.path} has only a row or two a second, so it holds no usable EEG. In Mind "
            "Monitor's settings, set the recording interval to Constant, and record again."
        )
    return found


def layout(head: Head) -> Layout | None:
    keys = {text.heading_key(heading) for heading in head.headings}
    if keys >= {"timestamps", *_SITES}:
        return _muse_lsl(head)
    if keys >= {"timestamp", *(f"raw_{site}" for site in _SITES)}:
        return _mind_monitor(head)
    return None
