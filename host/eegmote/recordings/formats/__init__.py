"""The file formats. Each module has `read(path, given) -> Recording`."""

from dataclasses import dataclass
from typing import NamedTuple

from eegmote.support.errors import EegmoteError


@dataclass(frozen=True)
class Given:
    """What the user said about a recording, for where the file doesn't say."""

    rate_hz: float | None = None
    unit: str | None = None

    def rate_needed(self, name: object, why: str, unit_known: bool = False) -> EegmoteError:
        """The error that asks for the rate, and for the unit if that would be asked next."""
        both = not (unit_known or self.unit)
        flags = "--rate and its unit with --unit" if both else "--rate"
        columns = "rate_hz and unit columns" if both else "rate_hz column"
        return EegmoteError(
            f"{name} {why}. Give its sampling rate with {flags}, or in the {columns} of trials.csv."
        )


class Format(NamedTuple):
    module: str
    suffixes: tuple[str, ...]
    start: bytes | None = None  # a pattern for the first bytes, which identify it under any name


FORMATS = (
    Format("edf", (".edf", ".bdf", ".rec"), rb"\xffBIOSEMI|0 {7}[^\n\r]{160}(\d\d\D\d\d\D\d\d){2}"),
    Format("acq", (".acq",)),
    Format("xdf", (".xdf", ".xdfz"), b"XDF:"),
    Format("mat", (".mat",), rb"MATLAB \d\.\d MAT-file"),
    Format("table", (".csv", ".tsv", ".txt", ".asc")),  # last: it also takes the rest
)
