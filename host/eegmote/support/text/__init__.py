"""Users' text files: the one place where they are decoded and split, and where CSV is written."""

from eegmote.support.text.decoding import decode, read_text
from eegmote.support.text.numbers import number, seconds
from eegmote.support.text.tables import Row, Table, heading_key, one_spelling, read_table
from eegmote.support.text.toml import read_toml
from eegmote.support.text.writing import write_csv, write_rows

__all__ = [
    "Row",
    "Table",
    "decode",
    "heading_key",
    "number",
    "one_spelling",
    "read_table",
    "read_text",
    "read_toml",
    "seconds",
    "write_csv",
    "write_rows",
]
