"""A recording in a zip archive, or compressed with gzip, bzip2 or xz."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

from eegmote.recordings import formats, limits
from eegmote.recordings.formats import Given
from eegmote.recordings.formats.guarded import guarded
from eegmote.recordings.formats.temporary import read_as
from eegmote.recordings.recording import Recording
from eegmote.recordings.sidecars import with_sidecars
from eegmote.support.errors import EegmoteError

_OPENERS = {b"\x1f": gzip.open, b"B": bz2.open, b"\xfd": lzma.open}
_PIECE_BYTES = 1 << 16


def _decompress(path: Path, opener: object, folder: Path) -> tuple[Path, list[str]]:
    packed = path.suffix.casefold() in formats.COMPRESSED_SUFFIXES
    inner, size = folder / (path.stem if packed else path.name), 0
    with opener(path, "rb") as source, inner.open("wb") as out:  # type: ignore[operator]
        try:
            while piece := source.read1(_PIECE_BYTES):
                size += out.write(piece)
                limits.check_unpacked(path, size)
        except EOFError:
            if not size:
                raise
            return inner, [f"{path} is cut off. What could be unpacked was read."]
    return inner, []


def _main_member(path: Path, names: list[PurePosixPath]) -> PurePosixPath:
    found = [name for name in names if formats.may_be_recording(name)] or names
    headers = [name for name in found if name.suffix.casefold() not in formats.TEXT_SUFFIXES]
    found = headers if len(headers) == 1 else found  # beside an EDF, text files are notes
    if len(found) != 1:
        listed = ", ".join(name.name for name in found[:4]) + ", ..." * (len(found) > 4)
        raise EegmoteError(
            f"{path} holds {f'{len(found)} files ({listed})' if found else 'nothing'}, not one "
            "recording. Unpack it, and give one file, or the folder to `eegmote index`."
        )
    return found[0]


def _extract(path: Path, folder: Path) -> Path:
    """Unpack the recording and the files that belong with it, without their folders."""
    with zipfile.ZipFile(path) as archive:
        members = {
            name: member
            for member in archive.infolist()
            for name in [PurePosixPath(member.filename.replace("\\", "/"))]
            if not member.is_dir()
            and not name.name.startswith(".")
            and "__MACOSX" not in name.parts
        }
        main = _main_member(path, list(members))
        if members[main].flag_bits & 1:
            raise EegmoteError(f"{path} has a password. Unpack it first.")
        wanted = [
            name
            for name in members
            if name.parent == main.parent
            and (name.name.startswith(main.stem) or name.suffix.casefold() in formats.COMPANIONS)
        ]
        limits.check_unpacked(path, sum(members[name].file_size for name in wanted))
        places = {name: folder / re.sub(r'[<>:"|?*]', "_", name.name) for name in wanted}
        for name, place in places.items():
            with archive.open(members[name]) as source, place.open("wb") as out:
                shutil.copyfileobj(source, out)
    return places[main]


def read(path: Path, given: Given) -> Recording:
    def read_inner(inner: Path) -> Recording:
        head = formats.head_of(inner)
        module = formats.module_for(inner, head)
        if module == "archive":
            raise EegmoteError(f"{path} holds another archive. Unpack it first.")
        return with_sidecars(inner, formats.read_with(module, inner, given))

    opener = _OPENERS.get(formats.head_of(path)[:1])
    damaged = EegmoteError(
        f"{path} is damaged, and can't be unpacked. Copy it again."
        if opener
        else f"{path} is a damaged zip archive or workbook. Save it as CSV, or copy it again."
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        with guarded("zipfile", damaged):
            folder = Path(scratch)
            inner, cut = (
                _decompress(path, opener, folder) if opener else (_extract(path, folder), [])
            )
        recording = read_as(str(path), inner, read_inner)
    return replace(recording, warnings=(*cut, *recording.warnings))
