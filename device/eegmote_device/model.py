"""Reads model.bin, which holds all that a device needs. docs/models.md gives the layout."""

import json
import struct
import sys
from array import array
from binascii import crc32

from eegmote_device.errors import EegmoteError
from eegmote_device.viper import ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAGIC = b"EEGM"
VERSION = 1
COLD = "cold."  # starts the name of an array that a board leaves in flash until it is needed
HEADER = "<4sII"  # magic, version, bytes of JSON
_HEADER_BYTES = 12
_CURE = "Copy the model again, or train it anew."


class Model:
    path = ""  # the file that holds the arrays in `places`

    def __init__(
        self, settings: "dict[str, Any]", arrays: dict[str, ptr32], checksum: int = 0
    ) -> None:
        self.settings = settings
        self.arrays = arrays
        self.places: dict[str, tuple[str, int, int]] = {}  # type, offset and size in bytes
        self.checksum = checksum
        self.rate_hz: int = settings["rate_hz"]
        self.window: int = settings["window"]
        self.hop: int = settings["hop"]
        self.channels: list[str] = settings["channels"]
        self.classes: list[str] = settings.get("classes", [])

    def _parts(self) -> "list[dict[str, Any]]":
        others = [self.settings.get(key) for key in ("montage", "classifier", "without")]
        return self.settings["features"] + [part for part in others if part]

    def modules(self) -> list[str]:
        """The modules that `build` will import."""
        return sorted({"eegmote_device." + part["module"] for part in self._parts()})

    def cold(self, name: str, start: int = 0, into: "Any" = None) -> "Any":
        """A copy of a seldom needed array of words, or None if there is no such array.

        With `into`, that buffer is filled with the array's values from `start`, and returned.
        """
        key = name if name == "baseline" else COLD + name  # which is older than the prefix
        if key in self.arrays:
            into = words(len(self.arrays[key])) if into is None else into
            into[:] = self.arrays[key][start : start + len(into)]
        elif key in self.places:
            code, at, size = self.places[key]
            into = words(size // 4) if into is None else into
            with open(self.path, "rb") as file:
                file.seek(at + start * struct.calcsize(code))
                file.readinto(into)
        else:
            return None
        return into

    def build(self, part: "dict[str, Any]", *arguments: object) -> "Any":
        """Make a feature stage or a classifier from its settings, importing only its module."""
        name = "eegmote_device." + part["module"]
        try:
            module = __import__(name, None, None, ["Stage"])
        except ImportError as error:
            raise EegmoteError(
                "This model needs %s, which can't be loaded (%s). Upgrade eegmote, and flash the "
                "model again." % (name, error)
            )
        arrays = {role: self.arrays[key] for role, key in part.get("arrays", {}).items()}
        return module.Stage(part, arrays, *arguments)


def is_cold(key: str) -> bool:
    return key == "baseline" or key.startswith(COLD)


def parse(data: bytes, name: str = "model.bin", lazy: bool = False) -> Model:
    """With `lazy`, the cold arrays are left in the file `name`."""
    if len(data) < _HEADER_BYTES + 4 or data[:4] != MAGIC:
        raise EegmoteError("%s is damaged, or is not an eegmote model. %s" % (name, _CURE))
    _, version, size = struct.unpack_from(HEADER, data)
    if version > VERSION:
        raise EegmoteError(
            "%s has format version %d, newer than the %d that this eegmote reads. Upgrade eegmote."
            % (name, version, VERSION)
        )
    checksum = struct.unpack_from("<I", data, len(data) - 4)[0]
    if crc32(memoryview(data)[:-4]) != checksum:
        raise EegmoteError("%s is damaged: its checksum is wrong. %s" % (name, _CURE))
    at = _HEADER_BYTES + size
    try:
        settings = json.loads(data[_HEADER_BYTES:at])
        arrays, places = {}, {}
        for key, code, length in settings.pop("arrays"):
            end = at + length * struct.calcsize(code)
            if lazy and is_cold(key):
                places[key] = (code, at, end - at)
            else:
                arrays[key] = memoryview(array(code, data[at:end]))
                if lazy and key == "c.weights":  # a calibration may write over these
                    places[COLD + "trained"] = (code, at, end - at)
            at = end
        if at == len(data) - 4:
            model = Model(settings, arrays, checksum)
            model.path, model.places = name, places
            return model
    except (AttributeError, KeyError, TypeError, ValueError):
        pass
    raise EegmoteError("%s is damaged: its contents don't add up. %s" % (name, _CURE))


def load(path: object) -> Model:
    try:
        with open(str(path), "rb") as file:
            data = file.read()
    except OSError:
        raise EegmoteError("Can't read %s. %s" % (path, _CURE))
    return parse(data, str(path), sys.implementation.name == "micropython")
