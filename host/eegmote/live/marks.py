"""What someone types into the page to mark a moment."""

from typing import Any

from eegmote.errors import EegmoteError

_LONGEST = 200


def mark_text(given: Any) -> str:
    """One printable line."""
    if not isinstance(given, str | None):
        raise EegmoteError("A mark is text.")
    words = " ".join((given or "").split())[:_LONGEST]
    return "".join(char for char in words if char.isprintable()) or "mark"
