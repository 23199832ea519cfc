"""Marking an event: from a host's command, the button, or the user's own code."""

import json

from eegmote_device import heap
from eegmote_device.errors import EegmoteError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.runner import Runner

_LABELLED_S = 30  # of raw signal, for a mark that has a label and gives no length


def check(label: "Any", seconds: "Any") -> None:
    fine = isinstance(label, str) and label.strip() and len(label) <= 200
    # Half of a surrogate pair, as JSON can give, has no UTF-8.
    if label is not None and not (fine and all(not 0xD800 <= ord(c) < 0xE000 for c in label)):
        raise EegmoteError('The "label" of a mark must be text of 1 to 200 characters, or null.')
    if seconds is not None and (type(seconds) not in (int, float) or not 0 <= seconds <= 3600):
        raise EegmoteError('The "seconds" of a mark must be a number from 0 to 3600.')


def mark(runner: "Runner", label: "str | None", seconds: "float | None") -> dict:
    """Log a mark and tell every link. The reply's "seconds" is how much raw signal will be kept."""
    check(label, seconds)
    if seconds is None:
        seconds = _LABELLED_S if label else 0
    heap.open_holes()
    kept = runner.log.mark(label, seconds) if runner.log else 0
    whole, frames = divmod(runner.frames, runner.model.rate_hz)
    # Written out, since a board's floats lose the milliseconds after a few hours.
    t = "%d.%03d" % (whole, frames * 1000 // runner.model.rate_hz)
    text = ('{"type":"mark","t":%s,"label":%s}' % (t, json.dumps(label))).encode()
    for link in runner.links:
        link.post(text)
    return {"t": float(t), "frame": runner.frames, "label": label, "seconds": kept or 0}
