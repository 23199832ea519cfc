"""Units of voltage, in the spellings that files use."""

import re

from eegmote.support.errors import EegmoteError

_MICRO = re.compile("(?:Â?[µμΜæ]|ƒÊ)(?= ?[vV])")  # also as DOS and Shift JIS write it
_PREFIX_UV = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
_VOLTAGE = re.compile(r"(|m|milli|u|micro|n|nano)[ -]?v(?:olts?)?")
_OTHER = re.compile(
    r"%|g|m?s|hz|bpm|[um]?a|k?ohms?|[um]s|(micro)?(siemens?|mho)|(deg|°) ?[cf]?|[ck]|bool(ean)?"
    r"|counts"
    r"|.*(h2o|hg|pa|/.+|\*.+)"
)


def tidy_unit(unit: str | None) -> str | None:
    """`unit` with `u` for the micro sign, or None if it is blank."""
    return _MICRO.sub("u", (unit or "").strip("\0 \t")) or None


def microvolts_in(unit: str | None) -> float | None:
    """How many µV one `unit` is, or None if it is no voltage."""
    found = _VOLTAGE.fullmatch((tidy_unit(unit) or "").casefold())
    return _PREFIX_UV[found[1]] if found else None


def is_legible(unit: str | None) -> bool:
    """Whether `unit` is a voltage or another unit that recorders use, and not blank or garbled."""
    return microvolts_in(unit) is not None or bool(_OTHER.fullmatch((unit or "").casefold()))


def checked_unit(unit: str) -> str:
    """The usual spelling of a unit that the user gave."""
    scale = microvolts_in(unit)
    if scale is None:
        raise EegmoteError(f"The unit {unit!r} is not a voltage. Use V, mV, uV or nV.")
    return {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}[scale]
