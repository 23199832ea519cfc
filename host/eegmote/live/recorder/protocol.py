"""What to present, for how long and how often. docs/guided-recording.md gives the format."""

import difflib
import unicodedata
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from typing import Any

from eegmote.datasets.stimuli import read_selection
from eegmote.live.media import MEDIA_TYPES
from eegmote.model.recipes.checking import check_keys, checked
from eegmote.recordings.gaps import GAP_LABEL
from eegmote.support import text
from eegmote.support.errors import EegmoteError
from eegmote.support.text.decoding import open_binary

VERSION = 1

LIMITS = {
    "repeats": (1, 1000),
    "duration_s": (3, 3600),
    "rest_s": (0, 600),
    "prepare_s": (0, 600),
    "scale": (2, 10),
}
_KEYS = (
    *("version", "name", "instructions", "repeats", "duration_s", "rest_s", "prepare_s"),
    *("rest_cue", "stimuli", "rating", "states"),
)
_STATE_KEYS = ("label", "cue", "cues", "duration_s")
_CUE_KEYS = ("text", "file", "duration_s")
_RATING_KEYS = ("question", "low", "high", "scale")
_UNPLAYABLE = (".avi", ".wmv", ".mkv", ".mpg", ".mpeg", ".flv", ".wma", ".aiff", ".tif", ".tiff")
_LONGEST_LABEL = 80


@dataclass(frozen=True)
class Cue:
    """Words, a picture, sound or clip, or both."""

    text: str
    file: Path | None
    duration_s: float

    @property
    def name(self) -> str:
        """Without the file's folder, which might name a person."""
        return self.file.name if self.file else " ".join(self.text.split())


@dataclass(frozen=True)
class State:
    label: str
    cues: tuple[Cue, ...]


@dataclass(frozen=True)
class Rating:
    """A question that is answered with 1 to `scale`. `{label}` in it stands for the state."""

    question: str = "How strongly were you in the state “{label}”?"
    low: str = "not at all"
    high: str = "very strongly"
    scale: int = 9


@dataclass(frozen=True)
class Protocol:
    name: str
    states: tuple[State, ...]
    instructions: str = ""
    repeats: int = 4
    rest_s: float = 5.0
    prepare_s: float = 0.0
    rest_cue: str = "Relax."
    rating: Rating | None = None

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(c.file for state in self.states for c in state.cues if c.file))

    def lasting(self, duration_s: float) -> "Protocol":
        """The same, with every trial of this length."""
        states = (
            State(state.label, tuple(replace(cue, duration_s=duration_s) for cue in state.cues))
            for state in self.states
        )
        return replace(self, states=tuple(states))


def shipped() -> dict[str, Path]:
    folder = Path(str(resources.files("eegmote.live.recorder") / "protocols"))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load(given: str | Path) -> Protocol:
    """A TOML file, a shipped protocol's name, or the list of clips that `stimuli` wrote."""
    path, known = Path(given), shipped()
    if not path.is_file() and not path.suffix:
        name = str(given).strip().casefold()
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            cure = f"Did you mean {close[0]}?" if close else f"Use {', '.join(known)}."
            raise EegmoteError(
                f"There is no protocol {str(given)!r}. {cure} A TOML file will do too."
            )
        path = known[name]
    listed = path.suffix.casefold() in (".csv", ".tsv")
    table = {"stimuli": path.name} if listed else text.read_toml(path)
    try:
        return _protocol(table, path)
    except EegmoteError as error:
        raise EegmoteError(str(error) if listed else f"{path}: {error}") from None


def _protocol(table: dict[str, Any], path: Path) -> Protocol:
    version = checked("version", table.get("version", VERSION), int)
    if version != VERSION:
        cure = "Upgrade eegmote." if version > VERSION else f"Set it to {VERSION}."
        raise EegmoteError(f"The version is {version}, and this eegmote reads {VERSION}. {cure}")
    check_keys(table, _KEYS, "A protocol")
    states = _states(table, path.parent, _number(table, "duration_s", 30.0))
    plain = Protocol(path.stem, states)
    most_cues = max(len(state.cues) for state in states)
    return Protocol(
        _words(table, "name") or plain.name,
        states,
        _words(table, "instructions", plain.instructions),
        _number(table, "repeats", most_cues if most_cues > 1 else plain.repeats),
        _number(table, "rest_s", plain.rest_s),
        _number(table, "prepare_s", plain.prepare_s),
        _words(table, "rest_cue", plain.rest_cue),
        _rating(table.get("rating", False)),
    )


def _number(table: dict[str, Any], key: str, default: Any) -> Any:
    """Of the default's type."""
    value = checked(key, table.get(key, default), type(default))
    least, most = LIMITS[key]
    if not least <= value <= most:
        raise EegmoteError(f"{key} must be {least} to {most}, not {value:g}.")
    return value


def _words(table: dict[str, Any], key: str, default: str = "") -> str:
    return checked(key, table.get(key, default), str)


def _check_inner(table: dict[str, Any], known: tuple[str, ...], where: str) -> None:
    for key in table:
        if key in _KEYS and key not in known:
            raise EegmoteError(
                f"{key} belongs to the whole protocol, not to {where}. Move it to the top of the "
                "file, above the first [table]."
            )
    check_keys(table, known, where[0].upper() + where[1:])


def _rating(given: Any) -> Rating | None:
    if isinstance(given, bool):
        return Rating() if given else None
    if not isinstance(given, dict):
        raise EegmoteError("rating must be true, false, or a [rating] table with a question.")
    _check_inner(given, _RATING_KEYS, "the rating")
    plain = Rating()
    question, low, high = (_words(given, key, getattr(plain, key)) for key in _RATING_KEYS[:3])
    return Rating(question, low, high, _number(given, "scale", plain.scale))


def _states(table: dict[str, Any], folder: Path, duration_s: float) -> tuple[State, ...]:
    entries = _entries(table.get("states", []))
    clips: dict[str, list[Path]] = {}
    if "stimuli" in table:
        selection = read_selection(folder / _words(table, "stimuli").replace("\\", "/"))
        clips = {_label(label).casefold(): files for label, files in selection.items()}
        named = {_label(entry.get("label")).casefold() for entry in entries}
        entries += [{"label": word} for word in selection if _label(word).casefold() not in named]
    states: dict[str, State] = {}
    for entry in entries:
        state = _state(entry, clips, folder, duration_s)
        if states.setdefault(state.label.casefold(), state) is not state:
            raise EegmoteError(f"Two states are {state.label!r}. Give one state several cues.")
    if not states:
        raise EegmoteError('No states are named. Add a line such as: states = ["calm", "happy"]')
    return tuple(states.values())


def _entries(given: Any) -> list[dict[str, Any]]:
    """From a list of labels, from [[states]], or from [states.LABEL]."""
    if isinstance(given, dict) and "label" not in given:
        return [
            {"label": label, **(entry if isinstance(entry, dict) else {"cues": entry})}
            for label, entry in given.items()
        ]
    if not isinstance(given, list | dict):
        raise EegmoteError('states must be [[states]] tables, or a list such as ["calm", "happy"].')
    listed = given if isinstance(given, list) else [given]
    return [entry if isinstance(entry, dict) else {"label": entry} for entry in listed]


def _label(given: Any) -> str:
    if given is None:
        raise EegmoteError('A state has no label. Add a line such as: label = "calm"')
    label = unicodedata.normalize("NFC", " ".join(checked("A label", given, str).split()))
    coded = any(unicodedata.category(char) == "Cc" for char in label)
    if not 0 < len(label) <= _LONGEST_LABEL or coded or label.startswith(GAP_LABEL):
        raise EegmoteError(
            f"{label[:_LONGEST_LABEL]!r} won't do as a label. Use a few ordinary words, of up to "
            f"{_LONGEST_LABEL} characters."
        )
    return label


def _state(
    entry: dict[str, Any], clips: dict[str, list[Path]], folder: Path, duration_s: float
) -> State:
    _check_inner(entry, _STATE_KEYS, "a state")
    label = _label(entry.get("label"))
    try:
        duration_s = _number(entry, "duration_s", duration_s)
        cues = [
            _cue(cue, folder, duration_s)
            for given in (entry.get("cue", []), entry.get("cues", []))
            for cue in (given if isinstance(given, list) else [given])
        ]
        cues += [Cue("", _playable(file), duration_s) for file in clips.get(label.casefold(), ())]
    except EegmoteError as error:
        raise EegmoteError(f"In the state {label!r}: {error}") from None
    return State(label, tuple(cues) or (Cue(label, None, duration_s),))


def _cue(given: Any, folder: Path, duration_s: float) -> Cue:
    if not isinstance(given, dict):
        words = checked("A cue", given, str)
        is_file = words.casefold().endswith((*MEDIA_TYPES, *_UNPLAYABLE, ".svg"))
        given = {"file" if is_file else "text": words}
    check_keys(given, _CUE_KEYS, "A cue")
    words, name = _words(given, "text"), _words(given, "file")
    if not words and not name:
        raise EegmoteError("A cue is empty. Give it a text or a file.")
    file = _playable(folder / name.replace("\\", "/")) if name else None
    return Cue(words, file, _number(given, "duration_s", duration_s))


def _playable(file: Path) -> Path:
    with open_binary(file) as opened:
        if file.suffix.lower() not in MEDIA_TYPES:
            raise EegmoteError(
                f"A browser can't present {file}. Convert it to one of {', '.join(MEDIA_TYPES)}."
            )
        if not opened.read(1):
            raise EegmoteError(f"{file} is empty. Copy it again.")
    return file
