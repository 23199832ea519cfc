"""Checking the keys and values of a TOML table against the annotations of what they will set."""

import difflib
import json
import math
from collections.abc import Collection, Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from eegmote.support.errors import EegmoteError

_WORDS: dict[object, tuple[str, str]] = {
    bool: ("true or false", "true or false"),
    int: ("a whole number", "whole numbers"),
    float: ("a number", "numbers"),
    str: ("a word in quotes", "words in quotes"),
}
_LARGEST = 1e9


def check_keys(table: Mapping[str, Any], known: Collection[str], where: str) -> None:
    for key in table:
        if key not in known:
            close = difflib.get_close_matches(key.casefold().replace("-", "_"), known, 1)
            cure = f"Did you mean {close[0]}?" if close else f"Use {', '.join(known)}."
            raise EegmoteError(f"{where} has no setting {key!r}. {cure}")


def checked(key: str, value: Any, annotation: Any) -> Any:
    """The value as the annotated type: 250.0 will do for a whole number, and "a" for ["a"]."""
    options = _options(annotation)
    for option in options:
        found = _converted(value, option)
        if found is not None:
            return found
    given = json.dumps(value, default=str, ensure_ascii=False)
    given = given if len(given) <= 60 else given[:57] + "..."
    raise EegmoteError(f"{key} must be {' or '.join(map(_describe, options))}, not {given}.")


def _options(annotation: Any) -> list[Any]:
    if get_origin(annotation) in (Union, UnionType):
        return [option for option in get_args(annotation) if option is not NoneType]
    return [annotation]


def _converted(value: Any, kind: Any) -> Any:
    if get_origin(kind) is Literal:
        return value if value in get_args(kind) else None
    if get_origin(kind) in (Sequence, list, tuple):
        item = get_args(kind)[0]
        values = [value] if item is str and isinstance(value, str) else value
        if not isinstance(values, list):
            return None
        items = tuple(_converted(each, item) for each in values)
        return None if None in items else items
    if kind in (int, float):
        number = type(value) in (int, float) and abs(value) <= _LARGEST and math.isfinite(value)
        return kind(value) if number and kind(value) == value else None
    if kind is str and isinstance(value, str):
        return value.strip()
    return value if type(value) is kind else None


def _describe(kind: Any) -> str:
    if get_origin(kind) is Literal:
        return " or ".join(map(json.dumps, get_args(kind)))
    if get_args(kind):
        return f"a list of {_WORDS.get(get_args(kind)[0], ('', 'values'))[1]}"
    return _WORDS.get(kind, ("left out",))[0]
