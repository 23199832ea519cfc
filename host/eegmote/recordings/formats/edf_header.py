"""The header of an EDF or BDF file, read leniently, because recorders bend the standard."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from eegmote.recordings import limits
from eegmote.support import text
from eegmote.support.errors import EegmoteError

# Transducer types by which eegmote's own files say what a name may not.
EEG, NOT_EEG = "electrode (EEG)", "not EEG"

SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
YEARS = range(1985, 2085)  # that two digits stand for
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class Signal:
    label: str
    transducer: str
    unit: str
    scaling: tuple[float, float] | None  # gain and offset; None if the ranges are unusable
    first: int  # its first sample within a record
    per_record: int

    @property
    def annotations(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    sample_bytes: int
    plus: str  # "", "+C" or "+D"
    size: int
    records: int
    record_s: float
    record_bytes: int
    signals: tuple[Signal, ...]
    warnings: tuple[str, ...]
    start: datetime | None


def _field(data: bytes) -> str:
    return text.decode(data).replace("\0", " ").strip()


def _number(field: str) -> float | None:
    return text.number(field.replace(",", "."))


def _damaged(path: Path, why: str) -> EegmoteError:
    return EegmoteError(f"{path} is not a valid EDF or BDF file: {why}. Export or copy it again.")


def _count(path: Path, field: str, what: str) -> int:
    value = _number(field)
    if value is None or value < 0 or value != int(value):
        raise _damaged(path, f"its {what} is {field!r}")
    return int(value)


def _scaling(*ranges: str) -> tuple[float, float] | None:
    values = [value for value in map(_number, ranges) if value is not None and abs(value) < 1e30]
    if len(values) < 4:
        return None
    low, high, digital_low, digital_high = values
    if low == high or abs(digital_high - digital_low) < 1:
        return None
    gain = (high - low) / (digital_high - digital_low)
    return gain, low - gain * digital_low


def _signals(path: Path, data: bytes, count: int) -> list[Signal]:
    fields, at = [], 0
    for width in SIGNAL_FIELD_WIDTHS:
        fields.append([_field(data[at + i * width : at + (i + 1) * width]) for i in range(count)])
        at += count * width
    signals, first = [], 0
    for label, transducer, unit, *ranges, _, samples, _ in zip(*fields, strict=True):
        per_record = _count(path, samples, f"number of samples in a record of {label!r}")
        signals.append(Signal(label, transducer, unit, _scaling(*ranges), first, per_record))
        first += per_record
    return signals


def _start(head: bytes) -> datetime | None:
    """None if it is garbled, or is the first day of 1985, which stands for an unknown date."""
    try:
        day, month, year, hour, minute, second = (
            int(head[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
        )
        start = datetime(YEARS.start + (year - YEARS.start) % 100, month, day, hour, minute, second)
    except ValueError:
        return None
    return None if (start.year, month, day) == (YEARS.start, 1, 1) else start


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        head = file.read(256)
        if len(head) < 256:
            raise _damaged(path, "it ends inside its header")
        count = _count(path, _field(head[252:256]), "number of channels")
        limits.check(path, "channels", count, limits.MAX_CHANNELS)
        rest = file.read(256 * count)
    if len(rest) < 256 * count:
        raise _damaged(path, f"it ends inside the header of its {count} channels")
    signals = _signals(path, rest, count)

    warnings = []
    version, reserved = _field(head[:8]), _field(head[192:236])
    bdf = head[0] == 0xFF or "BIOSEMI" in version or reserved.startswith(("24BIT", "BDF"))
    if version != "0" and head[:8] != b"\xffBIOSEMI":
        bdf = bdf or path.suffix.casefold() == ".bdf"
        warnings.append(
            f"{path} has {version!r} in its version field; it was read as "
            f"{'BDF' if bdf else 'EDF'} all the same."
        )
    sample_bytes = 3 if bdf else 2
    record_bytes = sample_bytes * sum(signal.per_record for signal in signals)
    limits.check(path, "bytes in a record", record_bytes, limits.MAX_RECORD_BYTES)
    if not any(signal.per_record and not signal.annotations for signal in signals):
        raise EegmoteError(f"{path} holds no signals. Give the file that has the EEG.")
    record_s = _number(_field(head[244:252]))
    if record_s is None or record_s <= 0:
        raise _damaged(path, f"its records last {_field(head[244:252])!r} seconds")

    size = 256 * (count + 1)
    records, spare = divmod(path.stat().st_size - size, record_bytes)
    claimed = _number(_field(head[236:244]))
    if _number(_field(head[184:192])) != size and (claimed != records or spare):
        raise _damaged(path, f"its header's stated size does not fit its {count} channels")
    limits.check(path, "bytes", (claimed or 0) * record_bytes, limits.MAX_FILE_BYTES)
    limits.check(path, "seconds", (claimed or 0) * record_s, limits.MAX_DURATION_S)
    if not records:
        raise EegmoteError(
            f"{path} has a header but no whole record of samples. Record or copy it again."
        )
    if claimed != records or spare:
        how = "its last record is cut off" if spare else "it may not have been closed properly"
        warnings.append(
            f"{path} gives {_field(head[236:244])!r} as its number of records, and {how}. "
            f"Its {records} whole records ({records * record_s:g} s) were read."
        )
    plus = reserved[3:5] if reserved[1:5] in ("DF+C", "DF+D") else ""
    shape = sample_bytes, plus, size, records, record_s, record_bytes
    return Header(*shape, tuple(signals), tuple(warnings), _start(head))
