"""What a channel's name says: how it is matched, and what kind of signal it is."""

import re
from collections.abc import Sequence
from functools import lru_cache

from eegmote.recordings.units import is_legible, microvolts_in

_PREFIX = re.compile(r"^(?:EEG[ ._:-]+|RAW_)(?=\w)", re.IGNORECASE)
_SUFFIX = re.compile(r"(?<=\w)(?: ?- ?Ref|\.+)(?=( #\d+)?$)", re.IGNORECASE)

_SITE = (
    r"(?:(?:fp|af|fc|ft|cp|tp|po|cb|[fctpoin])(?:z|\d\d?)|(?:aff|ffc|fcc|ccp|cpp|ppo)\dh?|[am][12])"
)
_ELECTRODE = re.compile(rf"{_SITE}(?:[-_:/].*)?(?:#\d+)?")
_EAR_PAIR = re.compile(r"[am][12]-[am][12]")
_NUMBERED = re.compile(r"(?:[a-i]|ch|chan|channel|exgchannel|electrode|col|column|)[_:-]?\d+")
_UNTELLING = re.compile(r"(?:exg|sig|signal|value|data|raw|voltage|amplitude|[um]?v|x|y)_?\d*")

MARKER_DETAILS = ("markerindex", "markertype")  # Emotiv's; the code is in MarkerValueInt

# A name is of the first kind that has one of its words.
_KINDS = {
    "trigger": "status|trig|triggers?|sti|stim|stimulus|markers?|events?|annotations?",
    "counter": "counter|count|index|idx|seq|sequence|package|packet|samples?|unnamed|epoch|frame",
    "time": "time|times|timestamps?",
    "ecg": "ecg|ekg",
    "eog": "[hvlri]?eog[hvlr]?|loc|roc",
    "emg": "emg|chin",
    "motion": "acc[xyz]?|accel[xyz]?|accelerometer|gyro?[xyz]?|gyroscope|mag[xyz]?|mot|motion|imu",
    "other": "aux|eda|gsr|resp|respiration|rsp|ppg|pleth|pulse|spo|sao|hr|temp|temperature|erg|"
    "ergo|battery|batt|cq|eq|quality|hsi|interpolated|impedance|resistance|analog|digital|other|"
    "unused|used|delta|theta|alpha|beta|gamma|rms|pow|attention|meditation|photic|subject|"
    "session|trial|id|flags?|buffer|flex|clock|sync|validation|pm|engagement|excitement|stress|"
    "relaxation|interest|focus|valence|arousal|dominance|score|rating|age|mean|std|stddev|"
    "variance|skew|skewness|kurt|kurtosis|entropy|power|psd|fft|freq|frequency|eigen|covmat|logm|"
    "rate",
}


def display_name(name: str) -> str:
    """A channel's name without an `EEG ` prefix or a `-Ref` suffix."""
    return _SUFFIX.sub("", _PREFIX.sub("", " ".join(name.split())))


@lru_cache(maxsize=4096)
def channel_key(name: str) -> str:
    """Two channels are the same if their keys are equal."""
    return display_name(name).casefold().replace(" ", "")


def kept_apart(names: Sequence[str]) -> list[str]:
    """`names`, with ` #2`, ` #3` and so on after those that would match an earlier one."""
    taken: set[str] = set()
    repeats: dict[str, int] = {}
    result = []
    for name in names:
        unique, key = name, channel_key(name)
        while channel_key(unique) in taken:
            repeats[key] = repeats.get(key, 1) + 1
            unique = f"{name} #{repeats[key]}"
        taken.add(channel_key(unique))
        result.append(unique)
    return result


@lru_cache(maxsize=4096)
def named_kind(name: str) -> str | None:
    """The kind of signal that a name states, or None if it states none."""
    key = channel_key(name)
    if _EAR_PAIR.fullmatch(key):
        return "reference"
    if key in MARKER_DETAILS:
        return "other"
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = re.findall(r"[^\W\d_]+", f"{name} {spaced}".casefold())
    for kind, pattern in _KINDS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return kind
    return "eeg" if "eeg" in words or _ELECTRODE.fullmatch(key) else None


def names_a_column(words: str) -> bool:
    """Whether `words` are surely a heading: an electrode, a numbered channel, a time or markers."""
    key = channel_key(re.sub(r"[(\[].*", "", words))
    if _ELECTRODE.fullmatch(key) or (_NUMBERED.fullmatch(key) and not key.isdigit()):
        return True
    return bool(re.fullmatch(rf"(eeg|{_KINDS['time']}|{_KINDS['trigger']})\d*", key))


def kinds(names: Sequence[str], units: Sequence[str | None]) -> list[str]:
    """The kind of each channel of one file, from its name, its unit and its neighbours."""
    stated = [named_kind(name) for name in names]

    def guess(name: str, unit: str | None) -> str:
        scale, key = microvolts_in(unit), channel_key(name)
        could_be = scale is not None or not is_legible(unit)
        if _NUMBERED.fullmatch(key):
            return "eeg" if could_be else "other"
        alone = "eeg" not in stated and could_be
        small = scale == 1.0 or unit is None
        return "eeg" if alone and (small or _UNTELLING.fullmatch(key)) else "other"

    return [
        kind or guess(name, unit) for kind, name, unit in zip(stated, names, units, strict=True)
    ]
