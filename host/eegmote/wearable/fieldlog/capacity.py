"""How long a log will last in a given space."""

from typing import Any, NamedTuple

from eegmote_device.log import disk
from eegmote_device.log import settings as log_settings
from eegmote_device.log.batch import Batch

# The file systems of MicroPython's stock firmware; an ESP32's with 4 MB of flash.
FLASH_BYTES = {
    "pico": 1408 << 10,
    "pico_w": 848 << 10,
    "pico2": 3072 << 10,
    "pico2_w": 2560 << 10,
    **dict.fromkeys(("esp32", "esp32s2", "esp32s3", "esp32c3", "esp32c6"), 2048 << 10),
}

_FOLDERS_BYTES = 36 << 10  # two folders, which littlefs counts twice, and the file's last block
_PAYLOAD_SHARE = 0.98  # the rest is littlefs's pointers, and the raw blocks' own fields
_USUAL_STEP = 90  # thousandths of confidence, under which half of all steps stay
_WEEK_S = 7 * 86400
_HINT_SUMMARY_S = 10


class Capacity(NamedTuple):
    """The `seconds` of decisions that fit, after `raw_seconds` of raw samples if those are on."""

    seconds: float
    raw_seconds: float


def _period_bytes(batch: Batch) -> float:
    """A little more than a decision or a summary took on each of five public data sets."""
    if batch.span > 1:
        return float(min(batch.span**0.35, 8) * batch.entry_bytes)
    steps = min(batch.reach / _USUAL_STEP, 1) / 2
    return steps + (1 - steps) * batch.entry_bytes


def estimate(model: Any, settings: dict[str, Any], free_bytes: int) -> Capacity:
    """For the device's `model` and the settings of its log, in one run from an empty log."""
    full = log_settings.complete(settings)
    space = max(free_bytes - (full["reserve_kb"] << 10) - _FOLDERS_BYTES, 0)
    raw_bytes = space - disk.spare_bytes(space, full["raw_percent"]) if full["raw"] else 0
    batch = disk.batch(model, full["summary_s"])
    period_bytes = _period_bytes(batch) / (1 - disk.BATCH_OVERHEAD / len(batch.record))
    decisions_rate = period_bytes * model.rate_hz / (batch.span * model.hop)
    raw_rate = 3 * len(model.channels) * model.rate_hz + decisions_rate
    raw_s = _PAYLOAD_SHARE * raw_bytes / raw_rate
    return Capacity(raw_s + _PAYLOAD_SHARE * (space - raw_bytes) / decisions_rate, raw_s)


def _roughly(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            count = seconds / size
            return f"{count:.1f} {unit}" if count < 10 else f"{count:,.0f} {unit}"
    return f"{seconds:.0f} seconds"


def describe(model: Any, settings: dict[str, Any], free_bytes: int) -> str:
    """What `flash` says of the log, when the board's flash has `free_bytes` left."""
    full = log_settings.complete(settings)
    if full["sd"]:
        one_gb = estimate(model, settings, 10**9)
        held = f"{_roughly(one_gb.raw_seconds)} of raw samples" if full["raw"] else "years"
        return f"The log goes to the SD card, where each gigabyte holds {held}."
    found = estimate(model, settings, free_bytes)
    if not found.seconds:
        return "There is no room for the log. Free some with `eegmote pull --delete`."
    what = f"summaries, one every {full['summary_s']:g} s" if full["summary_s"] else "decisions"
    words = f"The log has room for about {_roughly(found.seconds)} of {what}"
    if full["raw"]:
        return f"{words}, with raw samples for the first {_roughly(found.raw_seconds)}."
    if full["summary_s"] or found.seconds >= _WEEK_S:
        return f"{words}."
    longer = estimate(model, {**settings, "summary_s": _HINT_SUMMARY_S}, free_bytes)
    return f"{words}, or {_roughly(longer.seconds)} with --log-summary {_HINT_SUMMARY_S}."
