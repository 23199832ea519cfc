"""Keeps the recordings that were opened last, so that a file with many trials is parsed once."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from eegmote.recordings.recording import Recording
from eegmote.recordings.store import Store

_MAX_RECORDINGS = 256
_MAX_STORES = 128  # each may hold an open file
_MAX_STORED_BYTES = 2 << 30

_recent: OrderedDict[Hashable, tuple[Recording, int, int]] = OrderedDict()
_lock = threading.Lock()


def _is_full() -> bool:
    _, stores, sizes = zip(*_recent.values(), strict=True)
    too_many = len(_recent) > _MAX_RECORDINGS or sum(stores) > _MAX_STORES
    return too_many or sum(sizes) > _MAX_STORED_BYTES


def remembered(key: Hashable, read: Callable[[], Recording]) -> Recording:
    """What `read` gave for `key` lately, or what it gives now."""
    with _lock:
        if key in _recent:
            _recent.move_to_end(key)
            return _recent[key][0]
    recording = read()
    stores = {c.source for c in recording.channels if isinstance(c.source, Store)}
    with _lock:
        _recent[key] = recording, len(stores), sum(store.size for store in stores)
        while len(_recent) > 1 and _is_full():
            _recent.popitem(last=False)
    return recording
