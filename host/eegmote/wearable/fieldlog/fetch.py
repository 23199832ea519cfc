"""Copies log files from a board or a folder, checks the copies, and deletes the originals."""

import hashlib
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.progress import track
from eegmote.wearable.fieldlog.runs import Run, assemble, journal_of, log_files
from eegmote_device.log import format as fmt
from eegmote_firmware.connection import Connection

_RECENT = f"{fmt.RECENT}/"
_ATTEMPTS = 3
_IN_USE_S = 5  # a running device commits every second
_HASH_TIMEOUT_S = 300
_DEVICES_NAME = re.compile(r"\d+-[0-9a-f]{8}-\d+", re.IGNORECASE)

_HASHER = """
import binascii, hashlib, os
def _digest(path):
    digest, block = hashlib.sha256(), bytearray(512)
    with open(path, "rb") as file:
        while size := file.readinto(block):
            digest.update(memoryview(block)[:size])
    return binascii.hexlify(digest.digest()).decode()
"""


class Store(Protocol):
    """Where the logs are."""

    def names(self) -> list[str]:
        """The journals, as `recent/NAME`, and then the log files."""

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
        logs = {each.name: each for each in log_files(path) if _is_log(each)}
        if path.is_file() and not logs:
            raise EegmoteError(f"{path} is no eegmote log. Give a .eml file, or a folder of them.")
        self._paths = {_RECENT + name: journal_of(each) for name, each in logs.items()} | logs

    def is_in(self, folder: Path) -> bool:
        """Whether any of these very files is what `folder` holds under its name."""
        copies = ((path, folder / name) for name, path in self._paths.items())
        return any(copy.exists() and path.exists() and copy.samefile(path) for path, copy in copies)

    def names(self) -> list[str]:
        return [name for name, path in self._paths.items() if path.is_file()]

    def read(self, name: str) -> bytes:
        return self._paths[name].read_bytes()

    def digest(self, name: str) -> str:
        with suppress(FileNotFoundError), self._paths[name].open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
        return ""

    def in_use(self, name: str) -> bool:
        with suppress(FileNotFoundError):  # a journal goes when its run ends
            return abs(time.time() - self._paths[name].stat().st_mtime) < _IN_USE_S
        return False

    def delete(self, name: str) -> None:
        self._paths[name].unlink()
        if name.startswith(_RECENT):
            with suppress(OSError):  # it has other journals
                self._paths[name].parent.rmdir()


class Board:
    """A folder on a board whose program has been stopped."""

    def __init__(self, connection: Connection, folder: str) -> None:
        self._connection = connection
        self._folder = folder.rstrip("/") or "/"
        connection.run(_HASHER)

    def names(self) -> list[str]:
        logs = self._listed(self._folder)
        journals = self._listed(f"{self._folder}/{fmt.RECENT}") if logs else []
        return [_RECENT + name for name in journals if name in logs] + logs

    def _listed(self, folder: str) -> list[str]:
        if not self._connection.exists(folder):
            return []
        found = self._connection.value(f"os.listdir({folder!r})")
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
        self._connection.run(f"os.remove({path!r})")
        recent = f"{self._folder}/{fmt.RECENT}"
        if name.startswith(_RECENT) and not self._connection.value(f"os.listdir({recent!r})"):
            self._connection.run(f"os.rmdir({recent!r})")


@contextmanager
def board(port: str | None, folder: str) -> Iterator[Board]:
    """The log's folder on a board, which is told the time first and restarts however this ends."""
    with Connection(port) as connection:
        yield Board(connection, folder)


def _matches(store: Store, name: str, copy: Path) -> bool:
    return copy.is_file() and hashlib.sha256(copy.read_bytes()).hexdigest() == store.digest(name)


def _copy(store: Store, name: str, copy: Path) -> None:
    for _ in range(_ATTEMPTS):
        content = store.read(name)
        if store.in_use(name) or hashlib.sha256(content).hexdigest() == store.digest(name):
            break
    else:
        raise EegmoteError(f"{name} arrives different each time. Check the cable or the card.")
    rewritten = name.startswith(_RECENT)
    if copy.is_file() and not rewritten and not content.startswith(copy.read_bytes()):
        kept = copy.with_stem(f"{copy.stem}-{hashlib.sha256(copy.read_bytes()).hexdigest()[:8]}")
        warn(f"{name} no longer matches the copy fetched before, which is now {kept}.")
        copy.replace(kept)
    with replacing(copy) as scratch:
        scratch.write_bytes(content)


def fetch(store: Store, folder: Path) -> list[Run]:
    """Bring `folder` up to date with `store`, and return the runs that the store has part of."""
    names = store.names()
    for name in track(names, "Fetching", len(names)):
        try:
            if not _matches(store, name, folder / name):
                _copy(store, name, folder / name)
        except FileNotFoundError:
            if name in store.names():  # else it was the journal of a run that has just ended
                raise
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
    names, deleted = store.names(), []
    for name in (name for name in names if not name.startswith(_RECENT)):
        files = [each for each in (_RECENT + name, name) if each in names]
        deadline = time.monotonic() + _IN_USE_S
        while name in growing and any(map(store.in_use, files)) and time.monotonic() < deadline:
            time.sleep(0.1)  # a device that is still running will add to it
        if all(_matches(store, each, folder / each) for each in files):
            for each in files:
                store.delete(each)
            deleted.append(name)
        else:
            warn(f"{name} is still being written, so it was not deleted. Stop the device first.")
    return deleted
