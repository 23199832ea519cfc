"""Putting a bundle on a board so that a power cut leaves the old model or the new one."""

import json
from binascii import crc32
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from eegmote_device import boot, model, selftest
from eegmote_device.errors import EegmoteError
from eegmote_firmware import bundle as bundles
from eegmote_firmware import interruption
from eegmote_firmware.bundle import Bundle
from eegmote_firmware.connection import Connection

Answers = list[list[int]]

_ULAB_PERMILLE = 50
_SELF_TEST_TIMEOUT_S = 180
_SPARE_BLOCKS = 6  # for the manifest, boot.py, main.py and the file system's own use
_AMPLE_BYTES = 8 << 20  # with this much room, the modules stay files that can be looked at
_WHOLE_PROCESSOR = 100
_MOST_LOAD_PERCENT = 90
_SPARE_HEAP_BYTES = 4000  # for the answer to a command

_TOOLS = """
import os
def _remove(path):
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if is_folder:
        for name in os.listdir(path):
            _remove(path + "/" + name)
    (os.rmdir if is_folder else os.remove)(path)
def _make(path):
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)
def _sync():
    getattr(os, "sync", int)()
"""

_KNOWN_ANSWERS = """
attach({slot!r})
from eegmote_device import model, selftest
_result = selftest.run(model.load({slot!r} + "/model.bin"))
"""

_REHEARSAL = """
attach({slot!r})
from eegmote_device import app
_result = app.rehearse({slot!r})
"""


@dataclass(frozen=True)
class Installed:
    slot: str
    rehearsal: dict[str, Any]  # what `eegmote_device.app.rehearse` found
    free_bytes: int  # of flash, for the logs
    backup: str | None  # where the user's main.py was kept


def load_boot(connection: Connection) -> None:
    """Define the boot module's functions on the board, whatever it has installed."""
    connection.run(bundles.boot_source().decode())


def current_settings(connection: Connection) -> dict[str, Any] | None:
    """The settings of the board's newest installation, if it has readable ones."""
    load_boot(connection)
    for slot in connection.value("[slot for slot, _ in finished()][:1]"):
        path = f"{slot}/{bundles.SETTINGS}"
        try:
            settings = json.loads(connection.read(path)) if connection.exists(path) else None
        except ValueError:
            return None
        return settings if isinstance(settings, dict) else None
    return None


def current_model(connection: Connection) -> tuple[str | None, model.Model | None]:
    """The slot that starts at power-on, and its model. Call `load_boot` first."""
    slot = connection.value("choose()")
    return slot, model.parse(connection.read(f"{slot}/model.bin")) if slot else None


def read_main(connection: Connection) -> bytes:
    return connection.read("main.py") if connection.exists("main.py") else b""


def check_main(connection: Connection, force: bool) -> bytes:
    """The board's main.py, if flashing may go ahead beside it."""
    main = read_main(connection)
    if bundles.is_foreign(main) and not force:
        raise bundles.refuse_main("The board")
    return main


def free_blocks(connection: Connection) -> tuple[int, int]:
    """The size of the file system's blocks in bytes, and how many are free."""
    connection.run("import os")
    _, block, _, _, free = connection.value("tuple(os.statvfs(os.getcwd()))")[:5]
    return block, free


def install(
    connection: Connection,
    bundle: Bundle,
    force: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Installed:
    """Copy, verify, test and then switch over. `progress` is told the share copied."""
    old_main = check_main(connection, force)
    expected = selftest.run(bundle.model)["answers"]

    load_boot(connection)
    running = connection.value("choose()")
    generation = 1 + connection.value("max([0] + [m['generation'] for _, m in finished()])")
    slot, other = (f"{boot.HOME}/{name}" for name in boot.SLOTS)
    if slot == running:
        slot, other = other, slot
    _erase(connection, slot)
    block, free = free_blocks(connection)
    if block * free < _AMPLE_BYTES:
        bundle = bundle.packed()
    try:
        _copy(connection, bundle, slot, progress)
        _check_answers(connection, bundle, slot, expected)
        rehearsal = _rehearse(connection, slot)
    except (EegmoteError, KeyboardInterrupt):
        with interruption.postponed(), suppress(EegmoteError):
            connection.recover()
            _erase(connection, slot)
        raise
    # A Ctrl-C comes too late once the switch has begun.
    with suppress(KeyboardInterrupt), interruption.postponed():
        backup = _switch(connection, bundle, slot, generation, old_main)
        _erase(connection, other)  # its room goes to the logs
        block, free = free_blocks(connection)
    return Installed(slot, rehearsal, block * free, backup)


def _switch(
    connection: Connection, bundle: Bundle, slot: str, generation: int, old_main: bytes
) -> str | None:
    load_boot(connection)
    connection.run(_TOOLS)
    _replace(connection, bundles.BOOT, bundles.boot_source())
    _replace(connection, f"{slot}/{boot.MANIFEST}", bundle.manifest(generation))
    backup = None
    if bundles.is_foreign(old_main):
        backup = bundles.backup_name(connection.value("os.listdir()"))
        _replace(connection, backup, old_main)
    if backup or not old_main.strip():
        _replace(connection, "main.py", bundles.MAIN)
    return backup


def _erase(connection: Connection, slot: str) -> None:
    connection.run(f"{_TOOLS}_remove('{slot}/{boot.MANIFEST}'); _sync(); _remove({slot!r})")


def _copy(
    connection: Connection, bundle: Bundle, slot: str, progress: Callable[[float], None]
) -> None:
    paths = [PurePosixPath(slot, name) for name in bundle.files]
    folders = sorted({str(above) for path in paths for above in path.parents[:-1]})
    block, free = free_blocks(connection)
    blocks = sum(len(content) // block + 1 for content in bundle.files.values())
    blocks += 2 * len(folders) + _SPARE_BLOCKS
    if blocks > free:
        raise EegmoteError(
            f"The board has {free * block // 1024} kB free and this needs "
            f"{blocks * block // 1024} kB. Make room, as by fetching and deleting its logs with "
            "`eegmote pull --delete`."
        )
    connection.run(f"for _folder in {folders!r}: _make(_folder)")
    copied = 0

    def show(written: int, _size: int) -> None:
        progress((copied + written) / bundle.size_bytes)

    for name, content in bundle.files.items():
        connection.write(f"{slot}/{name}", content, show)
        copied += len(content)
    if damaged := connection.value(f"damaged({slot!r}, {bundle.checksums()!r})"):
        raise _bad_copy(damaged[0])


def _self_test(connection: Connection, script: str, slot: str) -> dict[str, Any]:
    connection.clear_memory()
    load_boot(connection)
    try:
        connection.run(script.format(slot=slot), _SELF_TEST_TIMEOUT_S)
    except EegmoteError as error:
        raise EegmoteError(
            f"The self-test failed, so the model was not installed. {error}"
        ) from None
    result = connection.value("_result")
    connection.clear_memory()
    return dict(result)


def _check_answers(connection: Connection, bundle: Bundle, slot: str, expected: Answers) -> None:
    result = _self_test(connection, _KNOWN_ANSWERS, slot)
    if not _agree(result["answers"], expected, exact=not bundle.floats):
        raise EegmoteError(
            "The board's self-test gave other answers than this computer's, so the model was not "
            "installed. Try the latest stock firmware from micropython.org/download."
        )
    load_percent = result["hop_us"] / 1e4 * bundle.model.rate_hz / bundle.model.hop
    if load_percent > _WHOLE_PROCESSOR and not connection.is_unix_port:
        raise _too_slow(load_percent, "")


def _rehearse(connection: Connection, slot: str) -> dict[str, Any]:
    """Run the whole wearable for a moment, as it will run with a host that wants raw samples."""
    found = _self_test(connection, _REHEARSAL, slot)
    if found["heap_free"] < _SPARE_HEAP_BYTES:
        raise EegmoteError(
            f"With its links and log, the model leaves {found['heap_free']} bytes of this board's "
            "memory, which is too little, so it was not installed. Train one with fewer channels "
            "or the recipe `bands`."
        )
    if not connection.is_unix_port:  # whose timing is that of a computer with other work to do
        load_percent = found["raw_load_percent"] * found["standard_mhz"] / found["cpu_mhz"]
        if load_percent > _MOST_LOAD_PERCENT:
            raise _too_slow(load_percent, f" at {found['cpu_mhz']} MHz while it sends raw samples")
    return found


def _too_slow(load_percent: float, when: str) -> EegmoteError:
    return EegmoteError(
        f"The model needs {load_percent:.0f}% of this board's processor{when}, so it was not "
        "installed. Train one with fewer channels, a longer hop or the recipe `bands`."
    )


def _agree(answers: Answers, expected: Answers, exact: bool) -> bool:
    """Unless `exact`, only the faults and classes must match, and the confidences nearly."""
    if exact or len(answers) != len(expected):
        return answers == expected
    return all(
        ours[:2] == theirs[:2] and abs(ours[2] - theirs[2]) <= _ULAB_PERMILLE
        for ours, theirs in zip(answers, expected, strict=True)
    )


def _replace(connection: Connection, path: str, content: bytes) -> None:
    """Give `path` this content in one step."""
    if connection.value(f"checksum({path!r})") == crc32(content):
        return
    # Beside it, as littlefs moves between folders in two steps, and a cut between them can hide
    # another name in the folder that was left.
    scratch = str(PurePosixPath(path).with_name(".eegmote-new"))
    connection.write(scratch, content)
    if connection.value(f"checksum({scratch!r})") != crc32(content):
        raise _bad_copy(path)
    connection.run(f"_sync(); os.rename({scratch!r}, {path!r}); _sync()")


def _bad_copy(name: str) -> EegmoteError:
    return EegmoteError(
        f"{name} was damaged on its way to the board, so the model was not installed. "
        "Try again, with another cable if it recurs."
    )
