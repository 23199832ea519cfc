"""What the columns of a table mean."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass
class Column:
    name: str
    role: Literal["signal", "time", "marker", "unused"] = "signal"
    unit: str | None = None
    kind: str = ""  # of a signal; empty leaves it to the name
    decimal: str | None = None  # the decimal mark, if the first rows show it
    clock: bool = False  # times are written as 12:00:01.5
    state: bool = False  # a marker column in which 0 is a value like any other
    joint: bool = False  # one of several marker columns that describe each event together


@dataclass
class Layout:
    format: str
    columns: list[Column]
    first_row: int
    rate_hz: float | None = None  # stated in the file
    likely_rates_hz: tuple[float, ...] = ()  # those that the recorder has
    unit: str | None = None  # of EEG, by the format's convention
    unit_is_sure: bool = True
    extras_are_markers: bool = True  # cells beyond the last column
    warnings: list[str] = field(default_factory=list)
