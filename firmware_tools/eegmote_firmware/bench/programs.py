"""Compiling the benchmark's programs for a board."""

import shutil
import subprocess
import tempfile
from dataclasses import asdict, replace
from pathlib import Path

from eegmote_device.errors import EegmoteError
from eegmote_firmware import mpy, shrink
from eegmote_firmware.modules import imported_by
from eegmote_firmware.target import Target

WITHOUT_TWINS = "import eegmote_device.viper\neegmote_device.viper.THUMB = False\n"

_FOLDER = Path(__file__).parent / "board"
_C_OPTIONS = ["-O2", "-mcpu=cortex-m0plus", "-mthumb", "-ffreestanding", "-ffunction-sections"]


class _WithoutTwins(Target):
    @property
    def thumb(self) -> bool:
        return False


def without_twins(target: Target) -> Target:
    """The same, but `shrink` gives it the portable kernels."""
    return _WithoutTwins(**asdict(target))


def source(name: str) -> str:
    return (_FOLDER / f"{name}.py").read_text(encoding="utf-8")


def compiled(name: str, target: Target, plain: bool = False) -> dict[str, bytes]:
    """The files of one program in board/, and of the device code that it imports."""
    text = source(name)
    code = mpy.compile_source(text, f"{name}.py", replace(target, arch=None) if plain else target)
    return {f"{name}.mpy": code, **mpy.build(imported_by(text), target)}


def shrunk(name: str, target: Target, modules: list[str]) -> dict[str, bytes]:
    """Like `compiled`, with the device code as `flash` would install it."""
    text = source(name)
    return shrink.build([*imported_by(text), *modules], target, programs={name: text})


def radio(target: Target) -> dict[str, bytes]:
    """The files of a `bluetooth` module with a mock stack and a simulated central."""
    return {
        f"{name}.mpy": mpy.compile_source(source(file), f"{file}.py", target)
        for name, file in (("ble_stack", "ble_stack"), ("bluetooth", "ble_central"))
    }


def c_functions(names: list[str]) -> dict[str, bytes] | None:
    """The machine code of these functions of textbook.c, or None without a compiler."""
    gcc, objcopy = (shutil.which(f"arm-none-eabi-{tool}") for tool in ("gcc", "objcopy"))
    if not gcc or not objcopy:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        steps = [[gcc, *_C_OPTIONS, "-c", str(_FOLDER / "textbook.c"), "-o", "all.o"]]
        steps += [[objcopy, "-O", "binary", "-j", f".text.{name}", "all.o", name] for name in names]
        for step in steps:
            done = subprocess.run(step, cwd=scratch, capture_output=True, text=True)
            if done.returncode:
                raise EegmoteError(
                    f"{step[0]} failed: {' '.join(done.stderr.split())}. Fix it, or take it off "
                    "the PATH to leave out the figures for C."
                )
        return {name: Path(scratch, name).read_bytes() for name in names}
