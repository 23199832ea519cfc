"""Copies log files from a board or a folder, checks the copies, and deletes the originals."""

import hashlib
import re
import time
from pathlib import Path
from typing import Protocol

from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.progress import track
from eegmote.wearable.fieldlog.runs import Run, assemble, log_files
from eegmote_device.log import format as fmt
from eegmote_firmware.connection import Connection

_ATTEMPTS = 3
_IN_USE_S = 5  # a running device commits every second
_HASH_TIMEOUT_S = 300
_DEVICES_NAME = re.compile(r"\d+-[0-9a-f]{8}-\d+", re.IGNORECASE)

_HASHER = """
import binascii, hashlib
def _digest(path):
    digest, block = hashlib.sha256(), bytearray(512)
    with open(path, "rb") as file:
        while size := file.readinto(block):
            digest.update(memoryview(block)[:size])
    return binascii.hexlify(digest.digest()).decode()
"""


class Store(Protocol):
    """Where the logs are."""

    def names(self) -> list[str]: ...

    def read(self, name: str) -> bytes: ...

    def digest(self, name: str) -> str: ...

    def in_use(self, name: str) -> bool: ...

    def delete(self, name: str) -> None: ...


def _is_log(path: Path) -> bool:
    """Mail has the same suffix, and nothing but a log may be fetched and then deleted."""
    with path.open("rb") as file:
        marked = file.read(len(fmt.MAGIC)) == fmt.MAGIC
    return path.suffix.lower() == fmt.SUFFIX and (marked or bool(_DEVICES_NAME.match(path.name)))


class Folder:
    """An SD card in a reader, or a Pi's folder, where a device may still be writing."""

    def __init__(self, path: Path) -> None:
        self._paths = {each.name: each for each in log_files(path) if _is_log(each)}
        if path.is_file() and not self._paths:
            raise EegmoteError(f"{path} is no eegmote log. Give a .eml file, or a folder of them.")

    def is_in(self, folder: Path) -> bool:
        """Whether any of these very files is what `folder` holds under its name."""
        copies = ((path, folder / name) for name, path in self._paths.items())
        return any(copy.exists() and copy.samefile(path) for path, copy in copies)

    def names(self) -> list[str]:
        return list(self._paths)

    def read(self, name: str) -> bytes:
        return self._paths[name].read_bytes()

    def digest(self, name: str) -> str:
        with self._paths[name].open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def in_use(self, name: str) -> bool:
        return abs(time.time() - self._paths[name].stat().st_mtime) < _IN_USE_S

    def delete(self, name: str) -> None:
        self._paths[name].unlink()


class Board:
    """A folder on a board whose program has been stopped."""

    def __init__(self, connection: Connection, folder: str) -> None:
        self._connection = connection
        self._folder = folder.rstrip("/") or "/"
        connection.run(_HASHER)

    def names(self) -> list[str]:
        if not self._connection.exists(self._folder):
            return []
        found = self._connection.value(f"__import__('os').listdir({self._folder!r})")
        plain = (name for name in found if Path(name).name == name and "\\" not in name)
        return sorted(name for name in plain if name.endswith(fmt.SUFFIX))

    def read(self, name: str) -> bytes:
        return self._connection.read(f"{self._folder}/{name}")

    def digest(self, name: str) -> str:
        path = f"{self._folder}/{name}"
        return str(self._connection.value(f"_digest({path!r})", _HASH_TIMEOUT_S))

    def in_use(self, name: str) -> bool:
        return False

    def delete(self, name: str) -> None:
        path = f"{self._folder}/{name}"
        self._connection.run(f"__import__('os').remove({path!r})")


def _matches(store: Store, name: str, copy: Path) -> bool:
    return copy.is_file() and hashlib.sha256(copy.read_bytes()).hexdigest() == store.digest(name)


def _copy(store: Store, name: str, copy: Path) -> None:
    for _ in range(_ATTEMPTS):
        content = store.read(name)
        if store.in_use(name) or hashlib.sha256(content).hexdigest() == store.digest(name):
            break
    else:
        raise EegmoteError(f"{name} arrives different each time. Check the cable or the card.")
    if copy.is_file() and not content.startswith(copy.read_bytes()):
        kept = copy.with_stem(f"{copy.stem}-{hashlib.sha256(copy.read_bytes()).hexdigest()[:8]}")
        warn(f"{name} no longer matches the copy fetched before, which is now {kept}.")
        copy.replace(kept)
    with replacing(copy) as scratch:
        scratch.write_bytes(content)


def fetch(store: Store, folder: Path) -> list[Run]:
    """Bring `folder` up to date with `store`, and return the runs that the store has part of."""
    names = store.names()
    for name in track(names, "Fetching", len(names)):
        if not _matches(store, name, folder / name):
            _copy(store, name, folder / name)
    if not names:
        return []
    # Earlier parts of a run may have been fetched, and deleted, before.
    runs = {name.rpartition("-")[0] or name for name in names}
    return assemble(
        path for path in log_files(folder) if any(path.name.startswith(run) for run in runs)
    )


def delete(store: Store, folder: Path, runs: list[Run]) -> list[str]:
    """Delete each file whose copy in `folder`, read back from the disk, is exactly the same."""
    growing = {run.files[-1].name for run in runs if run.ending == "cut"}
    deleted = []
    for name in store.names():
        deadline = time.monotonic() + _IN_USE_S
        while name in growing and store.in_use(name) and time.monotonic() < deadline:
            time.sleep(0.1)  # a device that is still running will add to it
        if not _matches(store, name, folder / name):
            warn(f"{name} is still being written, so it was not deleted. Stop the device first.")
        else:
            store.delete(name)
            deleted.append(name)
    return deleted
