"""Numbers and times as people write them."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SIMPLE = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]*)?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} '’\u202f]\d{{3}})+([{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_PLAIN_SIGNS = {0x2212: "-", **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}}
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)(?: ?([ap])m)?", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d")
_DAYS = re.compile(r"(\d{1,4}) days?,? ([\d:.]+)")
_COLON_BEFORE_MS = re.compile(r"(\d:\d\d:\d\d):(\d{3})$")
_WITH_UNIT = re.compile(r"(.*\d) ?(ms|s|sec|min)", re.IGNORECASE)
_UNIT_S = {"ms": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0}
_OTHER_DATE = re.compile(r"\d{1,4}[./-]\d\d?[./-]\d{1,4},? +(\d.*)")
_MISSING = {"", "nan", "-nan", "na", "n/a", "null", "none", "inf", "-inf", "+inf", "-", "?"}
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_SURELY_DECIMAL_COMMA = re.compile(
    r"[+-]?(0,\d+|\d{4,},\d+|[\d. ]+,(\d{1,2}|\d{4,})|\d+\.\d{3},\d+|\d,\d+[eE][+-]?\d+)"
)


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    cell = cell.strip()
    return cell.casefold() in _MISSING or (
        cell[0] == "#" and bool(SPREADSHEET_ERROR.fullmatch(cell))
    )


def decimal_mark(cells: Iterable[str], separator: str = ",") -> str | None:
    """The decimal mark that `cells` use, or None if they don't show it."""
    cells = list(cells)
    joined = "".join(cells)
    if "," in joined and any(map(_SURELY_DECIMAL_COMMA.fullmatch, cells)):
        return ","
    if "." in joined and any("." in cell and number(cell, ".") is not None for cell in cells):
        return "."
    commas = "," in joined and any(number(cell, ",") is not None for cell in cells if "," in cell)
    return "," if separator == ";" and commas else None


def number(text: str, decimal: str | None = None) -> float | None:
    """The finite number in `text`, or None.

    `decimal` is the file's decimal mark, if that is known. Without it, "1,5" is read, and "1,500"
    is not, because it could be either of two numbers.
    """
    text = text.strip()
    if _SIMPLE.fullmatch(text) and (decimal != "," or "." not in text):
        return float(text)
    if not text.isascii():  # full-width digits and signs, and the typesetter's minus
        text = text.translate(_PLAIN_SIGNS)
    if decimal is None:
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
            return None
        decimal = "," if text.count(",") == 1 and text.rfind(",") > text.rfind(".") else "."
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-{decimal}]", "", text)
    text = text.replace(decimal, ".")
    if _PLAIN.fullmatch(text) and math.isfinite(value := float(text)):
        return value
    return None


def clock(text: str) -> float | None:
    """Seconds from `M:SS` or `H:MM:SS`, or since 1970 from an ISO date and time; else None."""
    text = text.strip().strip("'[]")
    if found := _DAYS.fullmatch(text):
        rest = clock(found[2])
        return None if rest is None else int(found[1]) * 86400 + rest
    text = _COLON_BEFORE_MS.sub(r"\1.\2", text)
    if not _DATE.match(text) and (dated := _OTHER_DATE.fullmatch(text)):
        text = dated[1]  # day and month can't be told apart, and only the time of day is needed
    if found := _CLOCK.fullmatch(text):
        hours = int(found[1] or 0)
        if found[4]:
            hours = hours % 12 + 12 * (found[4].lower() == "p")
        return hours * 3600 + int(found[2]) * 60 + float(found[3].replace(",", "."))
    if _DATE.match(text):
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            return None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None


def seconds(text: str, decimal: str | None = None, unit_s: float = 1.0) -> float | None:
    """A length of time written as `90`, `90 s`, `90000 ms` or `1:30`; else None."""
    text = text.strip()
    if _CLOCK.fullmatch(text):
        return clock(text)
    if found := _WITH_UNIT.fullmatch(text):
        text, unit_s = found[1], _UNIT_S[found[2].casefold()]
    value = number(text, decimal)
    return None if value is None else round(value * unit_s, 9)
