"""Reading a temporary file that stands in for the user's, such as one unpacked from an archive."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from eegmote.recordings.recording import Channel, Recording
from eegmote.recordings.store import Store
from eegmote.support.errors import EegmoteError

_BLOCK_VALUES = 1 << 20


def _detached(channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
    """The channels, with copies of any samples that were still in the file."""
    groups: dict[tuple, list[Channel]] = {}
    for channel in channels:
        if not isinstance(channel.source, Store):
            groups.setdefault((id(channel.source), channel.rate_hz), []).append(channel)
    copies: dict[Channel, Channel] = {}
    for group in groups.values():
        store, size = Store(), max(_BLOCK_VALUES // len(group), 1024)
        end = max((run.stored + run.length for c in group for run in c.stretches), default=0)
        for start in range(0, end, size):
            store.append(group[0].source([c.column for c in group], start, min(start + size, end)))
        copies |= {c: replace(c, source=store, column=column) for column, c in enumerate(group)}
    return tuple(copies.get(channel, channel) for channel in channels)


def read_as(name: str, temporary: Path, read: Callable[[Path], Recording]) -> Recording:
    """What `read` makes of `temporary`, under `name`, and usable once that file is gone."""

    def renamed(message: str) -> str:
        return message.replace(str(temporary), name).replace(str(temporary.parent), name)

    try:
        recording = read(temporary)
        channels = _detached(recording.channels)
    except EegmoteError as error:
        raise EegmoteError(renamed(str(error))) from None
    warnings = tuple(map(renamed, recording.warnings))
    return replace(recording, name=name, channels=channels, warnings=warnings)
