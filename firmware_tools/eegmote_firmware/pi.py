"""The bundle for a Raspberry Pi: the device package, a model and a systemd unit."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import eegmote_device
from eegmote_device import model, selftest
from eegmote_device.errors import EegmoteError
from eegmote_firmware.bundle import SETTINGS, settings_text
from eegmote_firmware.runtimes.base import write_files

_TEMPLATES = Path(__file__).parent / "pi_files"
_PACKAGE = Path(eegmote_device.__file__).parent
_UNIT = "eegmote.service"
_SCRIPTS = ("install.sh", "needs.py", "selftest.py", "service.py")

_ALWAYS = ("numba>=0.60", "numpy>=2.0", "pyserial>=3.5")
# By the kind of source, link, classifier or control.
_REQUIREMENTS = {
    "ads1299": ("gpiod>=2", "spidev>=3.5"),
    "button": ("gpiod>=2",),
    "led": ("gpiod>=2",),
    "brainflow": ("brainflow>=5.12",),
    "ble": ("bumble>=0.0.200", "cryptography>=42"),
    "onnx": ("onnxruntime>=1.19",),
}

# Bumble drives the adapter itself, which it can only while BlueZ has let go and rfkill allows.
# With Conflicts=, whatever started BlueZ later would stop eegmote.
_RADIO_UNIT = "After=bluetooth.service hciuart.service systemd-rfkill.service\n"
_RADIO_SERVICE = """\
ExecStartPre=-+systemctl stop bluetooth.service
ExecStartPre=-+rfkill unblock bluetooth
ExecStartPre=-+hciconfig {hci} down
AmbientCapabilities=CAP_NET_ADMIN
"""


def write(
    model_bin: Path,
    settings: dict[str, Any],
    data: Mapping[str, bytes],
    folder: Path,
    force: bool = False,
) -> None:
    """`settings` are complete; `data` holds model.onnx, and files that the settings refer to."""
    files = {
        **data,
        "model.bin": model_bin.read_bytes(),
        SETTINGS: settings_text(settings),
        "requirements.txt": _requirements(settings).encode(),
        _UNIT: _unit(settings).encode(),
        "selftest.json": json.dumps(selftest.run(model.load(model_bin))["answers"]).encode(),
    }
    files |= {name: _template(name).encode() for name in _SCRIPTS}
    for source in _PACKAGE.rglob("*.py"):
        if not source.stem.endswith("_thumb"):
            files[source.relative_to(_PACKAGE.parent).as_posix()] = source.read_bytes()

    if folder.exists() and not folder.is_dir():
        raise EegmoteError(f"{folder} is a file. Give --out a folder.")
    if (folder / _UNIT).is_file():
        shutil.rmtree(folder / _PACKAGE.name, ignore_errors=True)
    elif not force and (taken := [name for name in files if (folder / name).exists()]):
        raise EegmoteError(
            f"{folder} has a {taken[0]} that is not part of a bundle. Give --out another folder, "
            "or --force to replace it."
        )
    write_files(folder, {_UNIT: files[_UNIT], SETTINGS: b""})
    (folder / SETTINGS).chmod(0o600)  # it may hold a key
    write_files(folder, files)
    (folder / "install.sh").chmod(0o755)


def _template(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


def _requirements(settings: dict[str, Any]) -> str:
    parts = [settings["source"], *settings["links"]]
    kinds = [settings["classifier"], *(part["kind"] for part in parts)]
    kinds += [use for use in ("button", "led") if settings[use] is not None]
    needed = {*_ALWAYS, *(line for kind in kinds for line in _REQUIREMENTS.get(kind, ()))}
    return "".join(f"{line}\n" for line in sorted(needed))


def _unit(settings: dict[str, Any]) -> str:
    radio_unit = radio_service = ""
    for link in settings["links"]:
        transport, _, number = link.get("adapter", "").partition(":")
        if transport == "hci-socket":
            radio_unit = _RADIO_UNIT
            radio_service = _RADIO_SERVICE.format(hci=f"hci{number if number.isdigit() else 0}")
    return _template(_UNIT).format(radio_unit=radio_unit, radio_service=radio_service)
