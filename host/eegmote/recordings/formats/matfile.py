"""Loading a MATLAB file with SciPy, once its structure has been checked."""

import math
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.formats.guarded import BoundedFile, guarded
from eegmote.support.errors import EegmoteError

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15
_COMPLEX = 0x800
_PIECE = 1 << 20

Take = Callable[[int], bytes]


def damaged(path: Path) -> EegmoteError:
    return EegmoteError(
        f"{path} is damaged, or holds more than numbers, text, cells and structures. "
        "Copy it again, or save it from MATLAB with -v7."
    )


def _inflating(packed: Take, size: int) -> Take:
    """Reads the contents of a compressed element, a piece at a time."""
    inflater = zlib.decompressobj()

    def take(wanted: int) -> bytes:
        nonlocal size
        data = b""
        while len(data) < wanted:
            more = inflater.unconsumed_tail
            if not more:
                more = packed(min(size, _PIECE))
                size -= len(more)
            part = inflater.decompress(more, wanted - len(data))
            if not part and not more:
                break
            data += part
        return data

    return take


def _element(take: Take, order: str) -> tuple[int, bytes]:
    """Pass over one element. Return the bytes that it took up, and how its contents begin."""
    tag = take(8)
    kind, size = struct.unpack(order + "II", tag)
    if kind >> 16:  # a small element, whose contents share the tag
        if kind & 0xFFFF not in _PLAIN_TYPES:
            raise ValueError
        return 8, tag[4 : 4 + (kind >> 16)]
    if kind == _MATRIX:
        _check_matrix(take, order, size)
        return 8 + size, b"matrix"
    padded = size + -size % 8
    start = take(min(padded, _PIECE))
    passed = len(start) + sum(
        len(take(min(padded - at, _PIECE))) for at in range(_PIECE, padded, _PIECE)
    )
    if kind not in _PLAIN_TYPES or passed < size:
        raise ValueError
    return 8 + padded, start[:size]


def _check_matrix(take: Take, order: str, size: int) -> None:
    """SciPy trusts type codes and dimensions, so a damaged one can crash it or fill the memory."""
    used, parts, matrices = 0, [], 0
    while used < size:
        length, start = _element(take, order)
        used += length
        matrices += start == b"matrix"
        if start != b"matrix":
            parts.append(start[:64])
    if not size:
        return
    flags = struct.unpack_from(order + "I", parts[0])[0]
    shape = np.frombuffer(parts[1], order + "i4").tolist()
    kind, count = flags & 0xFF, math.prod(shape)
    plain = {_CELL: 3, _STRUCT: 5}.get(kind, 5 if flags & _COMPLEX else 4)
    known = kind in (_CELL, _STRUCT, _CHAR) or _SPARSE < kind <= _LAST_NUMERIC
    nested_right = matrices == count if kind == _CELL else kind == _STRUCT or not matrices
    if not known or len(parts) != plain or used != size or not nested_right:
        raise ValueError
    if len(shape) < 2 or min(shape) < 0 or count > size or len(parts[0]) != 8:
        raise ValueError


def _check(path: Path, file: BinaryIO) -> None:
    head = file.read(128)
    if head.startswith(b"MATLAB 7.3"):
        raise EegmoteError(f"{path} is in MATLAB's version 7.3 format. Save it again with -v7.")
    if 0 in head[:4]:  # version 4 holds only plain matrices, which SciPy checks against the file
        return
    order, total = {b"IM": "<", b"MI": ">"}[head[126:]], 0
    while tag := file.read(8):
        kind, size = struct.unpack(order + "II", tag)
        end, take = file.tell() + size, file.read
        if kind == _COMPRESSED:
            take = _inflating(file.read, size)  # type: ignore[assignment]
            kind, size = struct.unpack(order + "II", take(8))
        total += size
        limits.check(path, "bytes", total, limits.MAX_LOADED_BYTES)
        if kind != _MATRIX:
            raise ValueError
        _check_matrix(take, order, size)
        file.seek(end)


def load(path: Path) -> dict[str, Any]:
    """The file's variables: structures as dicts, cells as lists or arrays, and no axes of one."""
    from scipy.io import loadmat

    with guarded("scipy", damaged(path)):
        with BoundedFile(path) as file:
            _check(path, file)
        with BoundedFile(path) as file:
            variables = loadmat(file, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def words(value: Any) -> list[str]:
    """The strings in a character matrix or a cell array."""
    items = [value] if isinstance(value, str) else list(value)
    return [item.strip("\0 ") if isinstance(item, str) else "" for item in items]
