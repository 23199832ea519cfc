"""A dataset knows a person by a code, never by name."""

import re
from collections.abc import Collection

from eegmote.support.errors import EegmoteError

_CODE = re.compile(
    r"([a-z]{1,3}|subj|subject|participant|person|pilot)?[-_]?\d{1,8}[a-z]?", re.I | re.ASCII
)
_SAFE = re.compile(r"\w[\w -]{0,39}")  # as a folder's name


def subject_code(given: str | None, known: Collection[str]) -> str:
    """`known` are the dataset's subjects, which keep their spelling whatever it is."""
    if given is None:
        if known:
            raise EegmoteError(
                f"The dataset has {', '.join(sorted(known)[:8])}{' and more' * (len(known) > 8)} "
                "already. Say who this is with --subject: one of those, or a new code."
            )
        return "S01"
    given = given.strip()
    same = [code for code in known if code.casefold() == given.casefold() and _SAFE.fullmatch(code)]
    if not same and not _CODE.fullmatch(given):
        raise EegmoteError(
            "--subject takes a code, never a name: up to three letters and a number, such as S01. "
            "Keep the list of who is who away from the dataset."
        )
    return same[0] if same else given
