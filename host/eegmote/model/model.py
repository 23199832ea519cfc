"""A trained model, and its folder."""

import hashlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from eegmote.model import folder
from eegmote.support.errors import EegmoteError
from eegmote_device import __version__
from eegmote_device.model import parse

if TYPE_CHECKING:
    from eegmote.evaluation.result import Evaluation

FORMAT_VERSION = 1

_ENTRIES: dict[str, Any] = {
    "status": str,
    "recipe": dict,
    "evaluation": dict | None,
    "feature_names": list,
}
_CURE = "Copy the model again, or train it anew."


class Model:
    """`binary` is model.bin, which `device` is read from; `about` is what model.json adds to it."""

    def __init__(self, binary: bytes, onnx: bytes, about: dict[str, Any]) -> None:
        self.binary = binary
        self.onnx = onnx
        self.about = about
        self.device = parse(binary)
        self.classes = self.device.classes
        self.channels = self.device.channels
        self.rate_hz = self.device.rate_hz

    @property
    def feature_names(self) -> list[str]:
        return self.about["feature_names"]

    @property
    def evaluation(self) -> "Evaluation | None":
        """None for a model that could not be validated."""
        from eegmote.evaluation.result import Evaluation

        stored = self.about.get("evaluation")
        return Evaluation.from_dict(stored) if stored else None

    def warnings(self) -> list[str]:
        """What a user should know of the model's worth before relying on it."""
        found = [caveat] if (caveat := self.device.settings.get("caveat")) else []
        evaluation = self.evaluation
        honest = evaluation.honest if evaluation and evaluation.leaks else evaluation
        if self.about.get("status") == "unvalidated":
            found.append(
                "This model is unvalidated: its data was too small to hold any out for a test, so "
                "nothing shows that it works."
            )
        elif honest and not honest.useful:
            found.append(honest.verdict)
        return found

    def _derived(self) -> dict[str, Any]:
        """The entries of model.json that repeat or check the other two files."""
        pipeline = {k: v for k, v in self.device.settings.items() if k != "classes"}
        files = {"model.bin": self.binary, "model.onnx": self.onnx}
        return {
            "classes": self.classes,
            "pipeline": pipeline,
            "sha256": {name: hashlib.sha256(data).hexdigest() for name, data in files.items()},
        }

    def save(self, path: Path | str) -> None:
        """Write the folder. If that fails, a model that was there stays whole."""
        head = {"format_version": FORMAT_VERSION, "eegmote_version": __version__}
        text = json.dumps({**head, **self.about, **self._derived()}, indent=2, ensure_ascii=False)
        files = {"model.bin": self.binary, "model.onnx": self.onnx}
        folder.write(Path(path), {**files, "model.json": f"{text}\n".encode()})

    @classmethod
    def load(cls, path: Path | str) -> Self:
        """Open a model folder, or an example model by its name."""
        found = folder.locate(path)
        stored = _read_description(found)
        binary = _read(found, "model.bin")
        parse(binary, str(found / "model.bin"))
        model = cls(binary, _read(found, "model.onnx"), stored)
        derived = model._derived()
        checksums = stored.get("sha256")
        for name, digest in derived["sha256"].items():
            if isinstance(checksums, dict) and checksums.get(name) != digest:
                raise EegmoteError(
                    f"{found / name} is damaged or from another model: its checksum is not the "
                    f"one in model.json. {_CURE}"
                )
        for key, value in derived.items():
            if stored.pop(key, None) != value:
                raise EegmoteError(
                    f"{found / 'model.json'} is damaged or was edited: its {key!r} no longer "
                    f"describes model.bin. {_CURE}"
                )
        return model


def _read(found: Path, name: str) -> bytes:
    try:
        return folder.file_in(found, name).read_bytes()
    except FileNotFoundError:
        raise EegmoteError(f"The model in {found} is damaged: {name} is missing. {_CURE}") from None


def _read_description(found: Path) -> dict[str, Any]:
    path = found / "model.json"
    try:
        stored = json.loads(_read(found, "model.json"))
        newer = stored["format_version"] > FORMAT_VERSION
        if not newer and not all(isinstance(stored[key], kind) for key, kind in _ENTRIES.items()):
            raise TypeError
    except (ValueError, KeyError, TypeError, RecursionError):
        raise EegmoteError(f"{path} is damaged: it does not describe a model. {_CURE}") from None
    if newer:
        raise EegmoteError(
            f"{path} has format version {stored['format_version']}, newer than the "
            f"{FORMAT_VERSION} that this eegmote reads. Upgrade eegmote."
        )
    return stored
