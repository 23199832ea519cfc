"""What someone types into the page to mark a moment."""

from typing import Any

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.views import printable

_LONGEST = 200


def mark_text(given: Any) -> str:
    """One printable line."""
    if not isinstance(given, str | None):
        raise EegmoteError("A mark is text.")
    return printable(" ".join((given or "").split())[:_LONGEST]) or "mark"
