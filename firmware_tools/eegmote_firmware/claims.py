"""Claims that one process holds on a name, and that the system drops when that process ends."""

import hashlib
import json
import os
import sys
import time
from pathlib import Path
from typing import Any, BinaryIO

from eegmote_firmware import cache

_PATIENCE_S = 0.2  # a process that only looks at a claim holds it for a moment
_LOCKED_BYTE = 1 << 20  # past the text, since Windows lets nobody read what is locked


class Taken(Exception):
    """Another holds the claim, and `about` is what it wrote there."""

    def __init__(self, about: dict[str, Any]) -> None:
        self.about = about


class Claim:
    """Holds `name` among the claims of its `kind`, or raises Taken. Others can read `about`."""

    def __init__(self, kind: str, name: str, about: dict[str, Any]) -> None:
        self._file = path_of(kind, name).open("a+b", buffering=0)
        deadline = time.monotonic() + _PATIENCE_S
        while not _lock(self._file):
            if time.monotonic() > deadline:
                with self._file:
                    raise Taken(_read(self._file))
            time.sleep(0.02)
        self._file.truncate(0)
        self._file.write(json.dumps(about).encode())

    def release(self) -> None:
        self._file.close()


def path_of(kind: str, name: str) -> Path:
    return cache.folder(kind) / f"{hashlib.sha256(os.fsencode(name)).hexdigest()[:16]}.claim"


def held(kind: str) -> list[dict[str, Any]]:
    """What the holders of all present claims of this kind wrote."""
    found = []
    for path in sorted(cache.folder(kind).glob("*.claim")):
        with path.open("a+b", buffering=0) as file:
            if not _lock(file) and (about := _read(file)):
                found.append(about)
    return found


def _read(file: BinaryIO) -> dict[str, Any]:
    file.seek(0)
    try:
        return dict(json.loads(file.read()))
    except (ValueError, TypeError):
        return {}


def _lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # a file system without locks must not keep anyone from their board
        pass
    return True
