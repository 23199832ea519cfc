"""A short listen to a source, for `eegmote doctor`."""

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.samples import COUNT_MAX, COUNT_UV, LEAD_OFF, LOST
from eegmote_device.sources.base import END, Source
from eegmote_device.sources.catalog import open_source
from eegmote_device.viper import PAD, const, micropython, ptr32, words, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RAILED = COUNT_MAX * 9 // 10
_PATIENCE_MS = const(5000)


@micropython.viper
def _survey(counts: ptr32, frames: int, width: int, found: ptr32) -> int:
    # For each channel: the least count, the greatest, and the samples with a lead off.
    pad = int(PAD)
    for channel in range(width):
        at = 3 * channel
        for frame in range(frames):
            count = int(counts[frame * width + channel]) << pad >> pad
            if count == int(LEAD_OFF):
                found[at + 2] = int(found[at + 2]) + 1
            elif count != int(LOST):
                if count < int(found[at]) << pad >> pad:
                    found[at] = count
                if count > int(found[at + 1]) << pad >> pad:
                    found[at + 1] = count
    return frames


def _channel(name: str, least: int, most: int, off: int) -> "dict[str, Any]":
    if least > most:  # not one real sample
        least = most = 0
    return {
        "name": name,
        "lead_off": off > 0,
        "railed": max(most, -least) > _RAILED,
        "offset_uv": (least + most) / 2 * COUNT_UV,
        "peak_to_peak_uv": (most - least) * COUNT_UV,
    }


def listen(source: Source, seconds: float) -> "dict[str, Any]":
    """Start `source`, describe `seconds` of its signal, and stop it."""
    width = source.channel_count
    counts = words(32 * width)
    found = words_of([COUNT_MAX, LOST, 0] * width)
    _survey(counts, 0, width, found)  # compiled before the clock runs
    total = timed = 0
    since_ms = None
    source.start()
    try:
        heard_ms = clock.ticks_ms()
        while total < seconds * source.rate_hz:
            frames = source.read(counts)
            now_ms = clock.ticks_ms()
            if frames == END or clock.ticks_diff(now_ms, heard_ms) > _PATIENCE_MS:
                break
            if frames:
                heard_ms = now_ms
                total += _survey(counts, frames, width, found)
                timed += 0 if since_ms is None else frames
                continue
            if total and since_ms is None:  # the backlog is gone: time the rest
                since_ms = now_ms
            clock.sleep_ms(2)
        notice = source.notice
    finally:
        source.stop()
    took_ms = 0 if since_ms is None else clock.ticks_diff(heard_ms, since_ms)
    names = source.names or [str(number + 1) for number in range(width)]
    silent = None if total > source.lost else "The source sends no samples. Check its wires."
    return {
        "problem": notice or silent,
        "rate_hz": source.rate_hz,
        "measured_hz": timed * 1000 / took_ms if took_ms > 0 else None,
        "lost": source.lost,
        "channels": [
            _channel(names[at], found[3 * at], found[3 * at + 1], found[3 * at + 2])
            for at in range(width)
        ],
    }


def probe(settings: "dict[str, Any]", model: "Any" = None, seconds: float = 1) -> "dict[str, Any]":
    """What the source in `settings` delivers, or why it delivers nothing."""
    report: dict[str, Any] = {"kind": settings.get("kind"), "lost": 0, "channels": []}
    report["chip"] = report["rate_hz"] = report["measured_hz"] = None
    try:
        source = driver = open_source(settings, model)
        while hasattr(driver, "source"):
            driver = driver.source
        report["chip"] = getattr(driver, "chip", None)
        report.update(listen(source, seconds))
    except EegmoteError as error:
        report["problem"] = str(error)
    report["ok"] = report["problem"] is None
    return report
