"""The largest recordings that are read. A header is held to these before memory is allocated."""

from pathlib import Path

from eegmote.support.errors import EegmoteError

MAX_FILE_BYTES = 256 << 30  # formats that are read a piece at a time
MAX_LOADED_BYTES = 8 << 30  # formats that are unpacked in memory
MAX_RECORD_BYTES = 256 << 20  # one data record of an EDF or BDF
MAX_UNPACKING_RATIO = 200  # no recording compresses so well; it applies above MAX_RECORD_BYTES
MAX_CHANNELS = 4096
MAX_MARKERS = 1_000_000
MAX_RATE_HZ = 1_000_000
MIN_RATE_HZ = 1e-4
MAX_DURATION_S = 366 * 86400
MAX_GAPS = 100_000
MAX_GAPS_S = 7 * 86400


def check(name: object, what: str, claimed: float, limit: float) -> None:
    if not claimed <= limit:
        raise EegmoteError(
            f"{name} has or claims {claimed:,.0f} {what}, and the limit is {limit:,.0f}. "
            "If it isn't damaged, export it in smaller parts."
        )


def check_unpacked(archive: Path, size: int) -> None:
    if size > MAX_RECORD_BYTES:
        likely = max(MAX_UNPACKING_RATIO * archive.stat().st_size, MAX_RECORD_BYTES)
        check(archive, "bytes when unpacked", size, min(likely, MAX_LOADED_BYTES))


def check_rate(rate_hz: float | None) -> None:
    """Refuse a rate that the user gave, if it is impossible."""
    if rate_hz is not None and not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise EegmoteError(
            f"A rate of {rate_hz:g} Hz is impossible. Give the number of samples a second, "
            "such as 250."
        )
