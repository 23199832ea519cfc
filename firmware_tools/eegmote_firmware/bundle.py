"""All that a MicroPython board needs for one model: the contents of a slot, and what starts it."""

import json
import re
import shutil
from binascii import crc32
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from eegmote_device import __version__, boot, model
from eegmote_device import settings as settings_file
from eegmote_device.errors import EegmoteError
from eegmote_device.log import writer as log
from eegmote_device.sources import defaults
from eegmote_firmware import shrink
from eegmote_firmware.boards import Board
from eegmote_firmware.runtimes.base import write_files

SETTINGS = "settings.json"
BOOT = f"{boot.HOME}/boot.py"
MAIN = b"import eegmote.boot\n\neegmote.boot.start()\n"

_STARTS_EEGMOTE = re.compile(rb"^[^#\n]*\beegmote\.boot\.(start|wearable)\(", re.MULTILINE)

# The main loop imports these only when its settings ask for them.
_OPTIONAL = ("links.ble", "links.plain", "links.session", "log.writer", "controls")
_RP2_ONLY = ("sources.adc_rp2", "sources.ads1299_pio")


@dataclass(frozen=True)
class Bundle:
    board: Board
    model: model.Model
    settings: dict[str, Any]
    files: dict[str, bytes]  # by path inside the slot
    floats: bool  # whether ulab does some of the work, and so rounds in its own way

    @property
    def size_bytes(self) -> int:
        return sum(map(len, self.files.values()))

    def packed(self) -> "Bundle":
        """The same with its modules in one file, which takes a third of the flash."""
        modules = {name: data for name, data in self.files.items() if name.endswith(".mpy")}
        others = {name: data for name, data in self.files.items() if name not in modules}
        return replace(self, files={boot.PACK: pack(modules), **others})

    def checksums(self) -> dict[str, int]:
        return {name: crc32(content) for name, content in self.files.items()}

    def manifest(self, generation: int) -> bytes:
        """The settings have no checksum here, so that pins can be changed on the board."""
        files = {name: crc for name, crc in self.checksums().items() if name != SETTINGS}
        manifest = {"version": boot.VERSION, "generation": generation, "eegmote": __version__}
        return json.dumps({**manifest, "files": files}).encode()


def build(
    model_bin: Path, board: Board, settings: dict[str, Any], data: Mapping[str, bytes] | None = None
) -> Bundle:
    """`settings` are complete; `data` holds files that they refer to, such as a replay."""
    loaded = model.load(model_bin)
    needed = ["eegmote_device.selftest", *loaded.modules()]
    needed += settings_file.modules(settings, board.name)
    needed += defaults.modules(settings["source"], board.chip)
    needed += [] if settings["log"] is None else log.modules(settings["log"])
    without = ({f"eegmote_device.{name}" for name in _OPTIONAL} | unsuited(board)) - set(needed)
    files = shrink.build(needed, board.target, without)
    files |= {"model.bin": model_bin.read_bytes(), SETTINGS: settings_text(settings)}
    floats = any(name.endswith("_ulab.mpy") for name in files)
    return Bundle(board, loaded, settings, files | dict(data or {}), floats)


def unsuited(board: Board) -> set[str]:
    """The drivers that are for another chip."""
    return set() if board.name.startswith("pico") else {f"eegmote_device.{n}" for n in _RP2_ONLY}


def pack(modules: Mapping[str, bytes]) -> bytes:
    """The file that `eegmote_device.boot.Pack` reads."""
    index, offset = "\n", 0
    for name, content in modules.items():
        index += f"/{name} {offset} {len(content)}\n"
        offset += len(content)
    return f"{len(index)}\n{index}".encode() + b"".join(modules.values())


def settings_text(settings: dict[str, Any]) -> bytes:
    return (json.dumps(settings, indent=2, ensure_ascii=False) + "\n").encode()


def boot_source() -> bytes:
    return Path(boot.__file__).read_bytes()


def is_foreign(main: bytes) -> bool:
    """Whether this main.py is a program of the user's that doesn't start eegmote."""
    return bool(main.strip()) and not _STARTS_EEGMOTE.search(main)


def refuse_main(where: str) -> EegmoteError:
    return EegmoteError(
        f"{where} has a main.py of your own, so nothing was changed. Add `import eegmote.boot; "
        "eegmote.boot.start()` to it, or give --force to replace it and keep a copy."
    )


def backup_name(taken: list[str]) -> str:
    names = (f"main.py.bak{number or ''}" for number in range(len(taken) + 1))
    return next(name for name in names if name not in taken)


def settings_in(folder: Path) -> dict[str, Any] | None:
    """The settings of the bundle that was last written to this folder, for a board or a Pi."""
    on_board, on_pi = folder / boot.HOME / boot.SLOTS[0], folder / "eegmote.service"
    try:
        found = json.loads(((folder if on_pi.is_file() else on_board) / SETTINGS).read_bytes())
    except (OSError, ValueError):
        return None
    return found if isinstance(found, dict) else None


def write(bundle: Bundle, folder: Path, force: bool = False) -> str | None:
    """Lay the bundle out as a board holds it. Returns the new name of a user's main.py."""
    home, main = folder / boot.HOME, folder / "main.py"
    if folder.exists() and not folder.is_dir():
        raise EegmoteError(f"{folder} is a file. Give --out a folder.")
    ours = {"boot.py", "__pycache__", *boot.SLOTS}
    if home.is_file() or {path.name for path in home.glob("[!.]*")} - ours:
        raise EegmoteError(f"{home} is not part of a bundle. Give --out another folder.")
    old_main = main.read_bytes() if main.exists() else b""
    backup = None
    if is_foreign(old_main):
        if not force:
            raise refuse_main(str(folder))
        backup = backup_name([path.name for path in folder.iterdir()])
        main.rename(folder / backup)

    first, second = (home / name for name in boot.SLOTS)
    for slot in first, second:
        shutil.rmtree(slot, ignore_errors=True)
    first.mkdir(parents=True)
    (first / SETTINGS).touch(mode=0o600)  # it may hold a key
    write_files(first, {**bundle.files, boot.MANIFEST: bundle.manifest(1)})
    # Copied onto a board, this empty manifest retires whatever the other slot held.
    write_files(second, {boot.MANIFEST: b""})
    (folder / BOOT).write_bytes(boot_source())
    if backup or not old_main.strip():
        main.write_bytes(MAIN)
    return backup
