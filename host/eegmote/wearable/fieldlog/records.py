"""Splits one log file into its header and the records whose checksums hold."""

import json
import re
import zlib
from dataclasses import dataclass, field
from typing import Any

from eegmote.support.errors import EegmoteError
from eegmote_device.log import format as fmt

DECISION = ord("D")  # version 1's record of one decision, the only one with no length field

_START = len(fmt.MAGIC) + 2
_DECISION_BYTES = 7
_TAGS = {
    1: bytes([DECISION, fmt.SAMPLES, fmt.EVENT, fmt.END]),
    2: bytes([fmt.BATCH, fmt.SAMPLES, fmt.EVENT, fmt.MARK, fmt.TIME, fmt.END]),
}
_COUNTS = ("run", "part", "first_seq", "first_frame", "model")
_SIZES = ("rate_hz", "window", "hop")
_NAME_LISTS = ("channels", "classes", "qualities")


class DamagedHeader(EegmoteError):
    """Without its header, nothing in a file can be checked or understood."""


@dataclass
class Part:
    """One file. `damaged` counts the bytes between its records that are in none."""

    header: dict[str, Any]
    records: list[tuple[int, memoryview]] = field(default_factory=list)  # tag, payload
    damaged: int = 0


def _record(data: memoryview, at: int, seed: int, most: int) -> tuple[memoryview, int] | None:
    """The payload of the record that starts at `at`, and where the next one starts."""
    if data[at] == DECISION:
        first, stop = at + 1, at + _DECISION_BYTES
    else:
        first = at + 3
        stop = first + int.from_bytes(data[at + 1 : first], "little")
    if stop + 4 > len(data) or stop - first > most:
        return None
    if zlib.crc32(data[at:stop], seed) != int.from_bytes(data[stop : stop + 4], "little"):
        return None
    return data[first:stop], stop + 4


def _sound(header: Any, version: int) -> bool:
    def whole(key: str, least: int) -> bool:
        return type(header.get(key)) is int and least <= header[key] < 1 << 40

    def names(key: str) -> bool:
        found = header.get(key)
        return isinstance(found, list) and bool(found) and all(isinstance(n, str) for n in found)

    return (
        isinstance(header, dict)
        and all(whole(key, 0) for key in _COUNTS)
        and all(whole(key, 1) for key in _SIZES)
        and all(names(key) for key in _NAME_LISTS)
        and (header.get("started", "") is None or whole("started", 0))
        and isinstance(header.get("count_uv"), float)
        and isinstance(header.get("info"), dict)
        and isinstance(header.get("id"), str)
        and re.fullmatch("[0-9a-f]{8}", header["id"]) is not None
        and all(key not in header or whole(key, 0) for key in ("started_ms", "ticks_ms"))
        and (version == 1 or (whole("span", 1) and header["span"] <= fmt.MOST_SPAN))
        and (version == 1 or (whole("entry_bytes", 2) and whole("reach", 0)))
    )


def parse(content: bytes, name: str) -> Part:
    damaged = DamagedHeader(f"{name} is no eegmote log, or its start is damaged.")
    if len(content) <= _START or not content.startswith(fmt.MAGIC):
        raise damaged
    version = int.from_bytes(content[len(fmt.MAGIC) : _START], "little")
    if version > fmt.VERSION:
        raise EegmoteError(f"{name} is in log format {version}, which is newer. Upgrade eegmote.")
    data = memoryview(content)
    found = _record(data, _START, 0, 0xFFFF) if data[_START] == fmt.HEADER else None
    try:
        header = json.loads(bytes(found[0])) if found else None
    except (ValueError, RecursionError):
        header = None
    if not found or version not in _TAGS or not _sound(header, version):
        raise damaged
    part = Part(dict(header or {}))
    at = good = found[1]
    seed = int.from_bytes(data[at - 4 : at], "little")
    starts = re.compile(b"[%s]|%s" % (_TAGS[version], re.escape(fmt.JOURNAL)))
    in_journal = False  # whose slots have room to spare, and may follow a torn write
    while tag := starts.search(content, at):
        if tag[0] == fmt.JOURNAL:
            at, in_journal = tag.end(), True
            continue
        found = _record(data, tag.start(), seed, fmt.MOST_PAYLOAD)
        if found is None:
            at = tag.end()
            continue
        part.records.append((content[tag.start()], found[0]))
        part.damaged += 0 if in_journal else tag.start() - good
        at = good = found[1]
    return part
