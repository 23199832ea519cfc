"""Commands to suggest, quoted so that they can be pasted into this computer's shell."""

import os
import re
import shlex

_WINDOWS = os.name == "nt"
_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+")  # PowerShell makes a list of a,b


def quoted(word: object) -> str:
    """On Windows, in the double quotes that both cmd and PowerShell understand."""
    text = str(word)
    if not _WINDOWS:
        return shlex.quote(text)
    if _PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    # A program reads backslashes before a quote as escapes, and a doubled quote as one.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'


def command(*words: object) -> str:
    return " ".join(map(quoted, words))
