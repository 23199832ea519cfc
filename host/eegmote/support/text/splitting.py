"""From a line to its cells."""

import csv

SEPARATORS = ",\t;|"


def split(line: str, separator: str) -> list[str]:
    """The cells of one line. A space as `separator` stands for any run of blanks."""
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    if separator == " ":
        line = " ".join(line.split())
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
