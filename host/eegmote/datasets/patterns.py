"""Labels, subjects and sessions from the paths of recordings."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import PurePath

from eegmote.recordings.formats import COMPRESSED_SUFFIXES
from eegmote.support.errors import EegmoteError

Fields = dict[str, str]

_FIELDS = ("label", "subject", "session")
_SUBJECT = re.compile(r"(?<![a-z])(?:subject|subj|sub|participant|s|p)[-_ ]?\d+", re.IGNORECASE)


def _compile(pattern: str) -> re.Pattern[str]:
    parts, seen = [], set()
    for piece in re.split(r"(\{[^{}]*\}|\*+)", pattern.replace("\\", "/").removeprefix("./")):
        name = piece.strip("{} ").casefold()
        if piece.startswith("*"):
            parts.append("[^/]*?" if piece == "*" else ".*?")
        elif not re.fullmatch(r"\{.*\}", piece):
            parts.append(re.escape(piece))
        elif name not in _FIELDS:
            raise EegmoteError(
                f"The pattern has {piece}. Use {{label}}, {{subject}} and {{session}}, and * for "
                "parts that don't matter."
            )
        else:
            parts.append(f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+?)")
            seen.add(name)
    return re.compile(f"(?:.*/)?{''.join(parts)}", re.IGNORECASE)


def by_pattern(paths: Sequence[PurePath], pattern: str) -> dict[PurePath, Fields]:
    """The fields of each path whose end fits `pattern`, with or without its suffix."""
    compiled, found = _compile(unicodedata.normalize("NFC", pattern)), {}
    for path in paths:
        bare = path.with_suffix("")
        shorter = [bare.with_suffix("")] * (path.suffix.casefold() in COMPRESSED_SUFFIXES)
        forms = (unicodedata.normalize("NFC", p.as_posix()) for p in (*shorter, bare, path))
        if match := next(filter(None, map(compiled.fullmatch, forms)), None):
            found[path] = {name: value.strip() for name, value in match.groupdict().items()}
    return found


def subjects(paths: Sequence[PurePath]) -> dict[PurePath, Fields]:
    """The subjects, if every path has one written as `s01`, `sub-01` or the like."""
    found = {path: _SUBJECT.search(path.as_posix()) for path in paths}
    named: dict[PurePath, Fields] = {
        path: {"subject": match[0]} for path, match in found.items() if match
    }
    return named if len(named) == len(paths) else {path: {} for path in paths}


def by_folder(paths: Sequence[PurePath]) -> dict[PurePath, Fields]:
    """Labels from the one level of folders that varies and doesn't name subjects; else empty."""
    nested = [path for path in paths if len(path.parts) > 1]
    if len({len(path.parts) for path in nested}) != 1:
        return {}
    levels = [
        level
        for level, names in enumerate(zip(*(path.parent.parts for path in nested), strict=True))
        if len({name.casefold() for name in names}) > 1 and not all(map(_SUBJECT.match, names))
    ]
    if len(levels) != 1:
        return {}
    return {
        path: {**fields, "label": path.parts[levels[0]]}
        for path, fields in subjects(nested).items()
    }
