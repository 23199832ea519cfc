"""BrainVision, EEGLAB, FIF, GDF and CNT files, through MNE."""

import re
import struct
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne

from eegmote.recordings import arrays, limits
from eegmote.recordings.formats import COMPANIONS, Given, beside, head_of
from eegmote.recordings.formats.guarded import guarded
from eegmote.recordings.recording import Recording
from eegmote.support import text
from eegmote.support.errors import EegmoteError

_NO_MARKERS = (
    "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n"
)


def _named_file(path: Path, header: str, key: str, suffixes: tuple[str, ...]) -> Path | None:
    """The file that a BrainVision header names, or its namesake if all three were renamed."""
    stated = re.search(rf"(?im)^{key} *=(?:.*[\\/])? *(.+?) *$", header)
    named = path.parent / stated[1].replace("$b", path.stem) if stated else None
    named = named if named and named.is_file() else None
    if named and named.stem == path.stem:
        return named
    return next(filter(None, (beside(path, suffix) for suffix in suffixes)), named)


def _brainvision(path: Path, warnings: list[str]) -> Any:
    """MNE gets a copy of the header without its comments, on which it fails in many ways."""
    header = re.split(r"(?im)^\[Comment\]", text.read_text(path))[0]
    data = _named_file(path, header, "DataFile", (".eeg", ".dat"))
    if data is None:
        raise EegmoteError(
            f"{path} is a BrainVision header, and the .eeg file with its samples is missing. Put "
            "the .vhdr, .vmrk and .eeg files in one folder."
        )
    count = re.search(r"(?im)^NumberOfChannels *= *(\d+)", header)
    limits.check(path, "channels", int(count[1]) if count else 0, limits.MAX_CHANNELS)
    with tempfile.TemporaryDirectory() as scratch:
        markers = _named_file(path, header, "MarkerFile", (".vmrk",))
        if markers is None:
            if re.search(r"(?im)^MarkerFile *= *\S", header):
                warnings.append(f"The .vmrk file of {path} is missing, so it has no markers.")
            markers = Path(scratch, "none.vmrk")
            markers.write_text(_NO_MARKERS)
        header = re.sub(r"(?im)^(Codepage|DataFile|MarkerFile) *=.*\n", "", header)
        files = f"\nCodepage=UTF-8\nDataFile={data.absolute()}\nMarkerFile={markers.absolute()}"
        header = re.sub(r"(?i)\[Common Infos\]", lambda section: section[0] + files, header)
        copy = Path(scratch, "copy.vhdr")
        copy.write_text(header, encoding="utf-8")
        return mne.io.read_raw_brainvision(copy)


def _check_gdf(path: Path, head: bytes) -> None:
    """MNE reads as many channels and records as the header claims."""
    records, channels = struct.unpack_from("<q8xI" if head[4:5] < b"2" else "<q8xH", head, 236)
    limits.check(path, "channels", channels, limits.MAX_CHANNELS)
    limits.check(path, "records", records, path.stat().st_size)


def _open(path: Path, warnings: list[str]) -> tuple[str, Any]:
    head, suffix = head_of(path), path.suffix.casefold()
    if suffix == ".vhdr" or re.search(rb"Brain ?Vision", head[:40]):
        return "BrainVision", _brainvision(path, warnings)
    if suffix == ".set":
        return "EEGLAB", mne.io.read_raw_eeglab(path)
    if suffix == ".gdf" or head.startswith(b"GDF "):
        _check_gdf(path, head)
        return "GDF", mne.io.read_raw_gdf(path)
    if suffix == ".cnt" and head.startswith((b"RIFF", b"RF64")):
        return "ANT Neuro CNT", mne.io.read_raw_ant(path)
    if suffix == ".cnt":
        return "Neuroscan CNT", mne.io.read_raw_cnt(path)
    return "FIF", mne.io.read_raw_fif(path)


def _header_of(path: Path) -> Path:
    """The file to open, for one that is only part of a recording."""
    suffix = COMPANIONS.get(path.suffix.casefold())
    header = beside(path, suffix) if suffix else path
    if header is None:
        raise EegmoteError(
            f"{path} is only part of a recording, and {path.stem}{suffix}, which describes it, is "
            "not in its folder. Give that file."
        )
    return header


def read(path: Path, given: Given) -> Recording:
    path, warnings = _header_of(path), list[str]()
    failed = EegmoteError()
    try:
        with guarded("mne", failed), mne.use_log_level("error"):
            kind, raw = _open(path, warnings)
            limits.check(path, "channels", len(raw.ch_names), limits.MAX_CHANNELS)
            raw.get_data([0], max(raw.n_times - 1, 0))  # a file that is cut off fails here
            recording = arrays.from_raw(raw, str(path))
    except EegmoteError as error:
        if error is not failed:
            raise
        reason = " ".join(str(error.__cause__).split())[:300].rstrip(".")
        raise EegmoteError(
            f"MNE, which eegmote uses for this format, can't read {path} as a continuous "
            f"recording: {reason or 'it is damaged'}. Copy it again, or export it as EDF."
        ) from None
    markers = recording.markers
    if kind == "BrainVision":  # MNE joins each marker's type to its description
        split = [(marker, *marker.label.partition("/")[::2]) for marker in markers]
        markers = tuple(
            marker._replace(label=description or of_type)
            for marker, of_type, description in split
            if of_type != "New Segment" or marker.onset_s
        )
    return replace(recording, format=kind, markers=markers, warnings=tuple(warnings))
