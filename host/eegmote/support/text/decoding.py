"""From bytes to text, whichever program saved them."""

import codecs
import io
import locale
import re
import unicodedata
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO

from eegmote.support.errors import EegmoteError, warn

MAX_TEXT_BYTES = 64 << 20  # a file that is read whole
MAX_LINE_CHARS = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_KINDS = {
    b"PK\x03\x04": "a spreadsheet workbook or a zip archive. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet workbook. Save it as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the real file with `git lfs pull`",
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]")  # bytes that "surrogateescape" has kept
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x83\x8d\x8f\x90]")  # Cyrillic, Greek or CJK


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("eegmote-cp1252", _as_windows_1252)


def decode(data: bytes) -> str:
    """A short field of a binary file: UTF-8 where it is valid, and otherwise Windows-1252."""
    return data.decode("utf-8", "eegmote-cp1252")


def open_binary(path: Path) -> BinaryIO:
    """Open a user's file, or say why it can't be read."""
    try:
        if path.is_dir():
            raise EegmoteError(f"{path} is a folder. Give the name of a file.")
        if path.exists() and not path.is_file():
            raise EegmoteError(f"{path} is not an ordinary file. Save its contents to one first.")
        return path.open("rb")
    except (FileNotFoundError, ValueError):
        raise EegmoteError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise EegmoteError(f"{path} can't be read: {error.strerror}.") from None


def _encoding(path: Path, head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for start, kind in _OTHER_KINDS.items():
        if head.startswith(start):
            raise EegmoteError(f"{path} is {kind}.")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    if 0 in head.rstrip(b"\0"):
        raise EegmoteError(
            f"{path} is not text, nor in a format that eegmote reads. Export it as CSV or EDF."
        )
    return _code_page(path, head) or "utf-8-sig"


def _code_page(path: Path, head: bytes) -> str | None:
    """This computer's Windows code page, if the text is neither UTF-8 nor Windows-1252."""
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(head)
    odd = [word for word in re.findall(r"[^\x00-\x7f]+", text) if _NOT_UTF8.search(word)]
    own = locale.getencoding().casefold()
    if odd and own.startswith("cp") and own not in ("cp1252", "cp65001"):
        return own
    if any(_NOT_WESTERN.search(word.encode(errors="surrogateescape")) for word in odd):
        warn(
            f"{path} is in an unknown code page and was read as Western European, so its words "
            "may be garbled. Save it as UTF-8."
        )
    return None


def _has_long_line(text: str) -> bool:
    start = 0
    while len(text) - start > MAX_LINE_CHARS + 1:
        end = text.rfind("\n", start, start + MAX_LINE_CHARS + 1)
        if end < 0:
            return True
        start = end + 1
    return False


def pieces(path: Path, size: int = 1 << 20) -> Generator[str, None, None]:
    """A file's text in pieces of whole lines, each line ending in a plain newline."""
    with open_binary(path) as binary:
        encoding = _encoding(path, binary.read(1 << 16))
        binary.seek(0)
        errors = "eegmote-cp1252" if encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(binary, encoding, errors) as text:
            while piece := text.read(size):
                piece += text.readline(MAX_LINE_CHARS + 1)
                if _has_long_line(piece):
                    raise EegmoteError(
                        f"{path} has a line of more than {MAX_LINE_CHARS:,} characters, which is "
                        "the limit. Save it with one row for each sample or entry."
                    )
                if not piece.isascii():
                    piece = unicodedata.normalize("NFC", piece)
                    piece = piece.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
                # A power cut leaves NULs at the end of a file, and DOS tools leave Ctrl-Z.
                piece = piece.rstrip("\0\x1a")
                yield piece if piece.endswith("\n") else piece + "\n"


def read_text(path: Path | str) -> str:
    """The whole of a small text file, with plain newlines and no byte-order mark."""
    path = Path(path)
    with open_binary(path) as binary:
        if binary.seek(0, io.SEEK_END) > MAX_TEXT_BYTES:
            raise EegmoteError(
                f"{path} is larger than {MAX_TEXT_BYTES >> 20} MB, the limit for a table or "
                "settings. Check that it is the right file."
            )
    return "".join(pieces(path))
