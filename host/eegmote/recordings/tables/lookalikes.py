"""Text that has numbers in it and is not a recording: prose, settings, and tables of other things.

These checks apply only to a file that no recorder's layout has claimed.
"""

import re

from eegmote.recordings.names import named_kind, names_a_column
from eegmote.recordings.tables.head import Head, is_comment, tally, trimmed
from eegmote.recordings.tables.layout import Layout
from eegmote.support import text
from eegmote.support.errors import EegmoteError

_LISTS = {  # what a table is a list of, if it has one heading of each group
    "trials or files": [r"(file|path)s?(_?(name|path))?"],
    "events": [
        r"(onset|start|latency|begin)(_\w+)?",
        r"(duration|stop|end|label|trial_type)(_\w+)?",
    ],
    "channels": [r"name|channel|electrode|label", r"type|units?|x|theta|impedance"],
    "people": [r"(participant|subject|patient)(_?id)?", r"age|sex|gender"],
}
_TITLE_NUMBERS = 10  # lines
_FEW_ROWS = 200  # no recording is so short, so such a table must be plain in every other way


class NotARecording(EegmoteError):
    def __init__(self, path: object, why: str) -> None:
        super().__init__(
            f"{path} is not a recording that eegmote can read: {why}. A table of signal has a row "
            "for each sample and a column of numbers for each channel."
        )


def _check_list(head: Head, named: bool) -> None:
    keys = [text.heading_key(heading) for heading in head.headings]
    for what, groups in _LISTS.items():
        found = [next((key for key in keys if re.fullmatch(group, key)), "") for group in groups]
        if all(found) and not named:
            raise NotARecording(head.path, f"it is a list of {what} ({', '.join(found)})")


def check(head: Head, layout: Layout) -> None:
    eeg = [layout.columns[index] for index in layout.eeg]
    named = bool(head.headings) and any(
        names_a_column(column.name) or named_kind(column.name) for column in eeg
    )
    _check_list(head, named)
    rows = head.rows[:_FEW_ROWS]
    above = [line for line in head.title.split("\n") if line and not is_comment(line)]
    tallies = [tally([row[index] for index in layout.eeg if index < len(row)]) for row in rows]
    worded = 0 if named else sum(words > 0 for _, words in tallies)
    if worded > max(len(rows) / 10, 1) or len(rows) < min(len(above) - 2 * named, _FEW_ROWS):
        raise NotARecording(head.path, "most of it is words, not rows of numbers")
    numeric = sum(not tally(trimmed(line, head.separator))[1] for line in above)
    if numeric > _TITLE_NUMBERS:
        layout.warnings.append(
            f"The first {head.first_row} lines of {head.path} were skipped, though {numeric} of "
            "them are numbers, because their columns differ from the later rows'."
        )
    if named:
        return

    signals = sum(column.role == "signal" for column in layout.columns)
    wordy = [index for index in range(head.width) if tally(head.cells(index)[:40])[1] > 0]
    varied = [index for index in wordy if len(set(head.cells(index)[:40])) > min(len(rows) / 2, 12)]
    if not head.headings and len(varied) > 1:
        cell = next(cell for cell in head.cells(varied[0]) if tally([cell])[1])
        raise NotARecording(head.path, f"its columns hold words or codes such as {cell[:20]!r}")
    if len(rows) < _FEW_ROWS and (len(wordy) > signals or varied[:1] == [0]):
        raise NotARecording(head.path, "it is a short table of words and numbers")
