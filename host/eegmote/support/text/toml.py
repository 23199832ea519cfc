"""Reading TOML, with advice that fits the mistake."""

import re
import tomllib
from pathlib import Path
from typing import Any

from eegmote.support.errors import EegmoteError
from eegmote.support.text.decoding import read_text

# What tomllib said, what the line looks like, and the advice. The first that fits is given.
_ADVICE = (
    ("Cannot overwrite|Duplicate", "", "This setting is given twice. Keep one."),
    ("Cannot (declare|mutate|redefine)", "", "This section is given twice. Join the two."),
    ("", r"^[^\"']*[“”„‘’]", 'Use straight quotes (") in place of the curly ones.'),
    ("Unescaped|hex value|Unicode", "", "Put a path in single quotes, or write / for each \\."),
    ("", r"^[^=]*:", "Write = between a setting's name and its value, not a colon."),
    ("", r"^\s*(//|;|%)", "Start a comment with #."),
    ("Expected '\\]", "", "Close the section's name with ], and use no spaces in it."),
    ("Expected '='", "", "Write each setting as name = value, with no spaces in the name."),
    ("", r"=\s*(#.*)?$", "Give the setting a value, or delete the line."),
    ("", r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    ("", r"=\s*[+-]?\d+,\d+\s*(#.*)?$", "Write a point before decimals, and no thousands comma."),
    ("", r"[=\[,]\s*[+-]?\.\d", "Write a zero before the decimal point."),
    ("", r"=\s*[+-]?0\d", "Write the number without leading zeros."),
    ("", r"=\s*[+-]?[\d.]+ ?[^\W\d_]+\s*(#.*)?$", "Write the number without its unit."),
    ("Illegal character|Unterminated|invalid character|Expected \"'", "", "Close the quotes."),
    ("Unclosed array", "", "Put commas between a list's items, and close it with ]."),
    ("Unclosed inline", "", "Put commas between the settings, and close them with } on one line."),
    ("Expected newline", r"=[^\[]*,", "Put a list in square brackets."),
    ("Invalid value", r"^\s*[\w.-]+\s*=\s*[^\W\d_]", "Put words in double quotes."),
    ("Invalid value", "", "Put words in double quotes, and close each list with ]."),
    ("", "", "Write one name = value on each line."),
)


def _explained(path: Path | str, text: str, problem: str) -> EegmoteError:
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", problem)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    above = "\n".join(re.sub(r"\"[^\"]*\"|'[^']*'|#.*", "", line) for line in lines[: number - 1])
    line = lines[number - 1]
    if above.count("[") > above.count("]") and re.match(r"\s*(\[+\w+\]|[\w.-]+\s*=)", line):
        advice = "A list above this line is still open. Close it with ]."
    else:
        fitting = (
            a for said, seen, a in _ADVICE if re.search(said, problem) and re.search(seen, line)
        )
        advice = next(fitting)
    shown = "".join(filter(str.isprintable, line.strip()))[:80]
    return EegmoteError(f"{path} is not valid TOML, at line {number}: `{shown}`. {advice}")


def read_toml(path: Path | str) -> dict[str, Any]:
    """The contents of a TOML file."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _explained(path, text, str(error)) from None
