"""Compiling device modules to .mpy files with mpy-cross."""

import functools
import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from eegmote_device.errors import EegmoteError
from eegmote_firmware import cache
from eegmote_firmware.modules import closure, relative_path
from eegmote_firmware.target import Target

_NATIVE_DECORATOR = re.compile(r"^[ \t]*@micropython\.(viper|native)\b.*$", re.MULTILINE)
_OLDEST = (6, 1)  # MicroPython 1.20


def available() -> bool:
    """Whether this computer can compile for a board. mpy-cross has no wheel for some."""
    return _has_wheel() or shutil.which("mpy-cross") is not None


def build(
    modules: Iterable[str], target: Target, without: Collection[str] = ()
) -> dict[str, bytes]:
    """The .mpy files of `modules` and all that they import, by path on the board."""
    files = {}
    for source in closure(modules, target, without).values():
        path = relative_path(source)
        compiled = compile_source(source.read_text(encoding="utf-8"), path, target)
        files[path.removesuffix(".py") + ".mpy"] = compiled
    return files


def compile_source(source: str, name: str, target: Target, stripped: bool = False) -> bytes:
    """Compile one module, which tracebacks will call `name`. Results are cached by content.

    A `stripped` module has no line numbers or assertions, which saves heap.
    """
    if target.arch is None:
        source = _NATIVE_DECORATOR.sub("", source)
    compiler = _compiler(target.mpy)
    options = ["-s", name.removeprefix("eegmote_device/")]
    options += [f"-march={target.arch}"] if target.arch else []
    options += ["-O3"] if stripped else []
    key = repr((target.mpy, compiler.stat().st_size, compiler.stat().st_mtime_ns, options, source))
    kept = cache.folder("mpy") / f"{hashlib.sha256(key.encode()).hexdigest()}.mpy"
    if kept.is_file() and (compiled := kept.read_bytes()):
        return compiled
    with tempfile.TemporaryDirectory(dir=kept.parent) as scratch:
        Path(scratch, "module.py").write_text(source, encoding="utf-8")
        done = subprocess.run(
            [compiler, *options, "module.py"], cwd=scratch, capture_output=True, text=True
        )
        if done.returncode:
            reason = " ".join((done.stderr or done.stdout).split())
            raise EegmoteError(f"mpy-cross can't compile {name} for {target.arch}: {reason}")
        Path(scratch, "module.mpy").replace(kept)
    return kept.read_bytes()


def _has_wheel() -> bool:
    return importlib.util.find_spec("mpy_cross") is not None


def _compiler(version: str) -> Path:
    """The newest mpy-cross that writes this version of the format."""
    if not _has_wheel():
        return _on_path(shutil.which("mpy-cross"), version)
    import mpy_cross
    from mpy_cross import versions

    releases = {mpy: release for release, mpy in versions.__versions__}
    wanted = _numbers(version)
    newest = max(map(_numbers, releases))
    mpy_cross.fix_perms()
    current = Path(mpy_cross.mpy_cross)
    if wanted == newest:
        return current
    if wanted > newest:
        raise EegmoteError(
            f"The firmware loads .mpy version {version}, which is newer than mpy-cross writes. "
            "Run `pip install --upgrade mpy-cross`."
        )
    older = current.parent / "archive" / releases.get(version, "none") / current.name
    if wanted < _OLDEST or not older.is_file():
        raise EegmoteError(
            f"The firmware loads .mpy version {version}, which is too old. "
            "Install MicroPython 1.23 or later from micropython.org/download."
        )
    return _executable(older)


@functools.cache
def _on_path(program: str | None, version: str) -> Path:
    if program is None:
        raise EegmoteError(
            "Compiling for a MicroPython board needs mpy-cross, which is not installed. Run "
            "`pip install mpy-cross`. It has no build for Windows on Arm: there, use an x86-64 "
            "Python, or build mpy-cross from MicroPython's source and put it on the PATH."
        )
    said = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    if f"v{version}" not in said.split():
        raise EegmoteError(
            f"The firmware loads .mpy version {version}, which {program} does not write. Build "
            "mpy-cross from the source of the board's MicroPython."
        )
    return Path(program)


def _executable(program: Path) -> Path:
    """The wheel's older compilers may lack that permission, and it may be read-only."""
    if os.access(program, os.X_OK):
        return program
    copy = cache.folder("mpy-cross") / program.parent.name
    if not copy.is_file():
        with tempfile.TemporaryDirectory(dir=copy.parent) as scratch:
            fresh = Path(shutil.copy(program, scratch))
            fresh.chmod(0o755)
            fresh.replace(copy)
    return copy


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version.split("."))
