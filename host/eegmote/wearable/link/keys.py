"""The keys that this computer shares with its devices: a private file for each."""

import json
import os
import re
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path

import platformdirs

from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.text import read_text

_VERSION = 1


@dataclass(frozen=True)
class Key:
    id: str
    name: str
    secret: str = field(repr=False)  # 16 bytes, in hexadecimal

    @property
    def path(self) -> Path:
        return folder() / f"{self.id}.json"


def folder() -> Path:
    chosen = os.environ.get("EEGMOTE_KEYS")
    return Path(chosen) if chosen else platformdirs.user_config_path("eegmote") / "keys"


def is_secret(text: str) -> bool:
    return bool(re.fullmatch("[0-9a-fA-F]{32}", text))


def create(name: str = "eegmote") -> Key:
    """Make a key for a device, and store it where only this user can read it."""
    key = Key(secrets.token_hex(4), name, secrets.token_hex(16))
    _store(key, key.path)
    return key


def adopt(key: Key) -> Path:
    """The file that holds a device's key on this computer, which is written if there is none."""
    for path, each in files().items():
        if each.secret == key.secret:
            if each.name != key.name and path == each.path:
                _store(Key(each.id, key.name, key.secret), path)
            return path
    # The id comes from a device, so it is trusted neither as a file name nor to be unique.
    usable = re.fullmatch("[0-9a-f]{8}", key.id) and not key.path.exists()
    path = key.path if usable else folder() / f"{secrets.token_hex(4)}.json"
    _store(key, path)
    return path


def _store(key: Key, path: Path) -> None:
    folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.touch(mode=0o600)
        scratch.write_text(json.dumps({"version": _VERSION, **asdict(key)}) + "\n")


def own() -> tuple[Key, Path]:
    """The key that this computer sends with when it is the device itself, and its file."""
    path = folder() / "this-computer.json"
    if not path.exists():
        _store(Key(secrets.token_hex(4), "eegmote", secrets.token_hex(16)), path)
    return read(path), path


def read(path: Path) -> Key:
    """The key in a key file, or in a device's settings file."""
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError):
        content = None
    match content:
        case {"version": int(version)} if version > _VERSION:
            raise EegmoteError(f"{path} is in a newer format. Upgrade eegmote.")
        case {"secret": str(secret)} | {"key": str(secret)} if is_secret(secret):
            return Key(str(content.get("id")), str(content.get("name", "eegmote")), secret)
    raise EegmoteError(f"{path} holds no key. Give a key file, or a device's settings.json.")


def files() -> dict[Path, Key]:
    """Every key on this computer, by its file. A damaged file is passed over with a warning."""
    keys = {}
    for path in sorted(folder().glob("[!.]*.json")):
        try:
            keys[path] = read(path)
        except EegmoteError as error:
            warn(str(error))
    return keys


def stored() -> list[Key]:
    return list(files().values())


def find(wanted: str) -> Key:
    """The stored key of the device with this id or name."""
    keys = stored()
    found = [key for key in keys if key.id == wanted] or [k for k in keys if k.name == wanted]
    if not found:
        raise EegmoteError(f"There is no key for {wanted!r}. `eegmote devices` lists the keys.")
    if len({key.secret for key in found}) > 1:
        ids = ", ".join(key.id for key in found)
        raise EegmoteError(f"Several devices are called {wanted!r}. Give one of their ids: {ids}.")
    return found[0]
