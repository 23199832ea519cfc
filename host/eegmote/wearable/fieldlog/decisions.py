"""Decisions and summaries, and how each version of the log packs them."""

import struct
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

_BATCH_HEAD = struct.Struct("<II")
_SINGLE = struct.Struct("<HBBH")
_NO_CLASS = 255


class _Fields(NamedTuple):
    seq: int
    t: float
    state: str | None
    best: str | None
    confidence: float
    quality: str


class Decision(_Fields):
    """Unpacks as six fields. `without` names the electrodes that were left out, if any."""

    without: tuple[str, ...] = ()

    def __new__(
        cls,
        seq: int,
        t: float,
        state: str | None,
        best: str | None,
        confidence: float,
        quality: str,
        without: Sequence[str] = (),
    ) -> Self:
        decision = super().__new__(cls, seq, t, state, best, confidence, quality)
        if without:
            decision.without = tuple(without)
        return decision

    def _asdict(self) -> dict[str, Any]:
        """The decision as the device reported it in JSON."""
        return super()._asdict() | ({"without": list(self.without)} if self.without else {})


class Summary(NamedTuple):
    """`decisions` of one period that agreed, with their mean confidence.

    The period is the signal from `t` to `t + period_s`, of which these stand for `seconds`.
    """

    t: float
    period_s: float
    seconds: float
    decisions: int
    state: str | None
    confidence: float
    quality: str
    without: tuple[str, ...]


class Batch(NamedTuple):
    """Each entry is a decision and how many times it was made. `ticks_ms` dates the last."""

    first_seq: int
    stop_seq: int
    ticks_ms: int
    entries: list[tuple[Decision, int]]


def time_of(header: dict[str, Any], seq: int) -> float:
    return float((header["window"] + seq * header["hop"]) * 1000 // header["rate_hz"] / 1000)


def single(header: dict[str, Any], payload: memoryview) -> Decision:
    """Version 1 has a record for each decision."""
    number, state, best, packed = _SINGLE.unpack(payload)
    seq = header["first_seq"] + number
    return Decision(
        seq,
        time_of(header, seq),
        None if state == _NO_CLASS else header["classes"][state],
        None if best == _NO_CLASS else header["classes"][best],
        (packed & 0x3FF) / 1000,
        header["qualities"][packed >> 10],
    )


def batch(header: dict[str, Any], payload: memoryview) -> Batch:
    first_seq, ticks_ms = _BATCH_HEAD.unpack_from(payload)
    span, qualities, names = header["span"], header["qualities"], [None, *header["classes"]]
    bests, levels = (len(names), 1001) if span == 1 else (1, 101)
    seq, entries = first_seq, []
    for value, without in _entries(header, bytes(payload[_BATCH_HEAD.size :])):
        value, level = divmod(value, levels)
        verdict, count = divmod(value, span)
        state, best = divmod(max(verdict - len(qualities), 0), bests)
        usable = verdict >= len(qualities)
        decision = Decision(
            seq,
            time_of(header, seq),
            names[state],
            names[best],
            level / (levels - 1),
            qualities[0 if usable else verdict],
            without=without if usable else (),
        )
        entries.append((decision, count + 1))
        seq += count + 1
    if not entries:
        raise ValueError("an empty batch")
    return Batch(first_seq, seq, ticks_ms, entries)


def _entries(header: dict[str, Any], data: bytes) -> Iterator[tuple[int, tuple[str, ...]]]:
    size, reach, channels = header["entry_bytes"], header["reach"], header["channels"]
    without: tuple[str, ...] = ()
    at = last = 0
    while at < len(data):
        if data[at] >= 256 - 2 * reach:
            value, at = last + data[at] - (256 - reach), at + 1
        else:
            value, at = int.from_bytes(data[at : at + size]), at + size
        if value <= 0:
            stop = at + (len(channels) + 7) // 8
            mask, at = int.from_bytes(data[at:stop]), stop
            without = tuple(name for place, name in enumerate(channels) if mask >> place & 1)
        else:
            last = value
            yield value, without
    if at > len(data):
        raise ValueError("no whole number of entries")


def summary(header: dict[str, Any], decision: Decision, count: int) -> Summary:
    span, hop_s = header["span"], header["hop"] / header["rate_hz"]
    return Summary(
        time_of(header, decision.seq // span * span - 1),
        round(span * hop_s, 3),
        round(count * hop_s, 3),
        count,
        decision.state,
        decision.confidence,
        decision.quality,
        decision.without,
    )
