"""A disk cache of arrays, keyed by content, so that it is never stale and always safe to delete."""

import contextlib
import functools
import hashlib
import os
import secrets
import zipfile
from pathlib import Path

import numpy as np
import platformdirs
import scipy

import eegmote_device

VERSION = 1
LIMIT_BYTES = 8 << 30


def folder() -> Path:
    root = os.environ.get("EEGMOTE_CACHE") or platformdirs.user_cache_dir("eegmote")
    return Path(root) / f"features-v{VERSION}"


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@functools.cache
def _code_digest() -> str:
    """Covers the code that reads recordings and computes features, so an upgrade starts afresh."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for package in (Path(eegmote_device.__file__).parent, Path(__file__).parents[1]):
        for source in sorted(package.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()


def _path(key: object) -> Path:
    name = hashlib.sha256(repr((_code_digest(), key)).encode()).hexdigest()
    return folder() / name[:2] / f"{name[2:]}.npz"


def get(key: object) -> dict[str, np.ndarray] | None:
    """What was put under a key with the same `repr`; None if it is missing or damaged."""
    try:
        with _path(key).open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile):
        return None


def put(key: object, arrays: dict[str, np.ndarray]) -> None:
    """Store arrays if the disk allows. A full or read-only one only costs time."""
    path = _path(key)
    scratch = path.with_suffix(f".{secrets.token_hex(4)}.npz")
    with contextlib.suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        np.savez(scratch, allow_pickle=False, **arrays)
        scratch.replace(path)


def prune(limit_bytes: int = LIMIT_BYTES) -> None:
    """Delete the oldest entries beyond the limit."""
    with contextlib.suppress(OSError):
        entries = [(path.stat(), path) for path in folder().glob("*/*.npz")]
        total = 0
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            total += status.st_size
            if total > limit_bytes:
                path.unlink(missing_ok=True)
