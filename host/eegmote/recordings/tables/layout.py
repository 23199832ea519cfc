"""What the columns of a table mean."""

from dataclasses import dataclass, field
from datetime import datetime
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
    scaling: tuple[float, float] | None = None  # the gain and offset that turn cells into `unit`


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
    start: datetime | None = None  # stated in the file

    @property
    def eeg(self) -> list[int]:
        """The numbers of the columns of EEG."""
        return [i for i, c in enumerate(self.columns) if (c.role, c.kind) == ("signal", "eeg")]

    @property
    def timed(self) -> bool:
        return any(column.role == "time" for column in self.columns)
