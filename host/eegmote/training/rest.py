"""Which class, if any, is the wearer at rest."""

from collections.abc import Sequence

from eegmote.support.errors import EegmoteError, warn
from eegmote_device.calibration import NO_REST

# In order of preference, without spaces, hyphens or underscores.
_WORDS = ("rest", "resting", "baseline", "neutral", "relaxed", "relax", "calm", "idle", "eyesopen")


def rest_index(classes: Sequence[str], named: str | None = None) -> int | None:
    keys = ["".join(filter(str.isalnum, name.casefold())) for name in classes]
    if named is None:
        return next((keys.index(word) for word in _WORDS if word in keys), None)
    spellings = [name.casefold() for name in classes]
    if named.strip().casefold() not in spellings:
        raise EegmoteError(f"No class is called {named!r}. The classes are {', '.join(classes)}.")
    return spellings.index(named.strip().casefold())


def warn_of_no_rest(classes: Sequence[str]) -> None:
    warn(NO_REST % ", ".join(classes))
