"""Checks that this Pi has what the bundle needs, and prints the packages that pip must add.

install.sh runs it with the system's Python, before anything is changed or installed:
needs.py ROOT [--rewired]. It must load on a Python that is too old, to say so.
"""

from __future__ import annotations

import json
import platform
import shutil
import struct
import sys
import sysconfig
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

_OLDEST_PYTHON = (3, 11)
_ROOM_MB = 400  # NumPy, Numba and LLVM
_FROM_THE_SYSTEM = ("spidev", "brainflow")  # pip has no build of these for a Pi


def system(root: Path) -> Iterator[str]:
    if struct.calcsize("P") < 8:
        yield "This is a 32-bit system, for which Numba has no build. Install 64-bit Pi OS."
    if sys.version_info < _OLDEST_PYTHON:
        yield (
            f"Python is {platform.python_version()}, and eegmote needs 3.11 or later. "
            "Install Pi OS Bookworm or later."
        )
    if not find_spec("ensurepip"):
        yield "Python can't make an environment. Run: sudo apt install python3-venv"
    if not shutil.which("systemctl"):
        yield "There is no systemd to start eegmote at power-on. Install Pi OS."
    free_mb = shutil.disk_usage(root / "opt" if (root / "opt").is_dir() else root).free >> 20
    if free_mb < _ROOM_MB:
        yield f"The card has {free_mb} MB free, and this needs {_ROOM_MB} MB. Make room."


def converter(root: Path, source: dict) -> Iterator[str]:
    if source["kind"] == "ads1299":
        bus = f"dev/spidev{source['spi']}.{source['cs']}"
        if not (root / bus).exists():
            yield f"SPI is off: there is no /{bus}. Run: sudo raspi-config nonint do_spi 0"
        chip = f"dev/gpiochip{source['gpiochip']}"
        if not (root / chip).exists():
            yield f"There is no /{chip}. Flash again with --source ads1299,gpiochip=N."
        headers = Path(sysconfig.get_path("include"), "Python.h")
        if not find_spec("spidev") and not (headers.exists() and shutil.which("gcc")):
            yield "Python has no spidev, and can't build it. Run: sudo apt install python3-spidev"
    is_pc = platform.machine() == "x86_64"
    if source["kind"] == "brainflow" and not is_pc and not find_spec("brainflow"):
        yield (
            "BrainFlow's package has no library for this processor. Build it from source, as "
            "brainflow.readthedocs.io describes, and install it for all users."
        )


def radio(root: Path, links: list[dict]) -> Iterator[str]:
    for link in links:
        transport, _, number = link.get("adapter", "").partition(":")
        if transport != "hci-socket":
            continue
        if not (root / f"sys/class/bluetooth/hci{number or 0}").exists():
            yield (
                f"There is no Bluetooth adapter hci{number or 0}. Remove dtoverlay=disable-bt from "
                "config.txt, or flash again without --link ble."
            )
        for program, package in ("rfkill", "rfkill"), ("hciconfig", "bluez"):
            if not shutil.which(program):
                yield f"Bluetooth needs {program}. Run: sudo apt install {package}"


def wiring(root: Path, electrodes: list | None) -> Iterator[str]:
    """A bundle is made without sight of the Pi, so it may assume another wiring than the last."""
    try:
        running = json.loads((root / "opt/eegmote/current/settings.json").read_bytes())
        wired = list(running["electrodes"])
    except (OSError, ValueError, KeyError, TypeError):
        return
    for number, name in enumerate(electrodes or ()):
        if name and name in wired and wired.index(name) != number:
            yield (
                f"This bundle reads {name} from input {number + 1}, but the running model has it "
                f"on input {wired.index(name) + 1}. Flash again with --electrodes "
                f"{','.join(each or '-' for each in wired)}, or if you moved the leads, run: "
                "sudo sh install.sh --rewired"
            )
            return


def main() -> None:
    here, root = Path(__file__).parent, Path(sys.argv[1])
    settings = json.loads((here / "settings.json").read_bytes())
    problems = [*system(root), *converter(root, settings["source"])]
    problems += radio(root, settings["links"])
    if "--rewired" not in sys.argv:
        problems += wiring(root, settings.get("electrodes"))
    if problems:
        sys.exit("\n".join(f"Error: {problem}" for problem in problems))
    at_hand = tuple(name for name in _FROM_THE_SYSTEM if find_spec(name))
    for line in (here / "requirements.txt").read_text().splitlines():
        print(f"# from the system: {line}" if line.startswith(at_hand) else line)


if __name__ == "__main__":
    main()
