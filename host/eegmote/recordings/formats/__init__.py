"""The file formats. Each module has `read(path, given) -> Recording`."""

import importlib
import re
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import NamedTuple

from eegmote.recordings.recording import Recording
from eegmote.support.errors import EegmoteError
from eegmote.support.text.decoding import open_binary


class RateNeeded(EegmoteError):
    """The file is a recording, but its sampling rate must be given."""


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
        return RateNeeded(
            f"{name} {why}. Give its sampling rate with {flags}, or in the {columns} of trials.csv."
        )


class Format(NamedTuple):
    module: str
    suffixes: tuple[str, ...]
    start: bytes | None = None  # a pattern for the first bytes, which identify it under any name


TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".asc")
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}  # and the file that describes each

# The counter must show a letter, because a table of decimal counts can have the same widths.
_SD_CARD = rb"(?is).{0,4000}?[\r\n][0-9A-F][A-F](, ?[0-9A-F]{6}){8}[,\s]"
_NOT_RECORDINGS = re.compile(r"(trials|readme|licen[cs]e|source\.).*|.*\.markers\.csv")

# The first format whose `start` fits is used, or else the first that has the suffix.
FORMATS = (
    Format("edf", (".edf", ".bdf", ".rec"), rb"\xffBIOSEMI|0 {7}[^\n\r]{160}(\d\d\D\d\d\D\d\d){2}"),
    Format("acq", (".acq",)),
    Format("xdf", (".xdf", ".xdfz"), b"XDF:"),
    Format("mat", (".mat",), rb"MATLAB \d\.\d MAT-file"),
    Format("npy", (".npy",), rb"\x93NUMPY"),
    Format(
        "through_mne",
        (".vhdr", ".set", ".fif", ".gdf", ".cnt"),
        rb".{0,3}Brain ?Vision[ \w-]* Header File|GDF \d|\0\0\0\x64\0\0\0\x1f",
    ),
    Format("xlsx", (".xlsx", ".xlsm"), rb"(?s)PK\x03\x04.*?xl/(workbook|worksheets/)"),
    Format(
        "archive",
        (".zip", ".npz", *COMPRESSED_SUFFIXES),
        rb"PK\x03\x04|PK\x05\x06|\x1f\x8b|BZh\d1AY|\xfd7zXZ",
    ),
    Format("openbci_sd", (), _SD_CARD),
    Format("table", TEXT_SUFFIXES),  # last: it also takes the rest
)


def may_be_recording(path: PurePath) -> bool:
    """Whether a file has the name of a recording, and not of something that comes with one."""
    name, suffix = path.name.casefold(), path.suffix.casefold()
    if suffix in COMPRESSED_SUFFIXES:
        return may_be_recording(path.with_suffix(""))
    if suffix in TEXT_SUFFIXES:
        return not _NOT_RECORDINGS.fullmatch(name)
    return any(suffix in entry.suffixes for entry in FORMATS)


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in either letter case."""
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def head_of(path: Path) -> bytes:
    with open_binary(path) as file:
        head = file.read(1 << 16)
    if not head:
        raise EegmoteError(f"{path} is empty. Record or copy it again.")
    return head


def module_for(path: Path, head: bytes) -> str:
    suffix = path.suffix.casefold()
    if head.startswith(b"\x80") and suffix in (".dat", ".pkl", ".pickle"):
        raise EegmoteError(
            f"{path} is a Python pickle, which eegmote never opens because it can run code. "
            "For DEAP, download data_preprocessed_matlab instead."
        )
    marked = [entry.module for entry in FORMATS if entry.start and re.match(entry.start, head)]
    named = [entry.module for entry in FORMATS if suffix in entry.suffixes]
    if head.startswith(b"version https://git-lfs"):
        return "table"  # which says how to fetch the real file
    if suffix == ".set":  # it is a MATLAB file too
        return "through_mne"
    if suffix in COMPANIONS and not marked:
        plain_text = suffix == ".eeg" and 0 not in head and not beside(path, ".vhdr")
        return "table" if plain_text else "through_mne"
    if marked == ["archive"] and named == ["xlsx"]:
        return "xlsx"
    return [*marked, *named, "table"][0]


def read_with(module: str, path: Path, given: Given) -> Recording:
    return importlib.import_module(f"{__name__}.{module}").read(path, given)
