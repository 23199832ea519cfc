"""Finding a model's folder, and replacing its files all together or not at all."""

import os
import shutil
from pathlib import Path

from eegmote.support.errors import EegmoteError

# New files are written to the first, which is then renamed to the second: from that moment they
# are the model, whether or not they have yet been moved into place.
_WRITING = ".writing"
_WRITTEN = ".written"

_PACKAGE = Path(__file__).parents[1]
_EXAMPLES = (_PACKAGE / "example_models", _PACKAGE.parents[1] / "models")  # installed; checkout


def examples() -> dict[str, Path]:
    root = next((folder for folder in _EXAMPLES if folder.is_dir()), _EXAMPLES[0])
    return {path.parent.name: path.parent for path in sorted(root.glob("*/model.json"))}


def locate(model: Path | str) -> Path:
    """The folder that a path, or an example model's name, stands for."""
    path = Path(model)
    if path.name in ("model.json", "model.bin", "model.onnx") and path.is_file():
        return path.parent
    if any(file_in(path, name).is_file() for name in ("model.json", "model.bin")):
        return path
    known = examples()
    if str(model) in known:
        return known[str(model)]
    names = f", or use an example: {', '.join(known)}" if known else ""
    raise EegmoteError(f"There is no model at {path}. Make one with `eegmote train`{names}.")


def file_in(folder: Path, name: str) -> Path:
    pending = folder / _WRITTEN / name
    return pending if pending.is_file() else folder / name


def check_writable(folder: Path) -> None:
    existing = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    if not existing.is_dir():
        raise EegmoteError(f"{existing} is a file, and a model is a folder. Choose another --out.")
    if not os.access(existing, os.W_OK):
        raise EegmoteError(f"{existing} is not writable. Choose another --out.")


def write(folder: Path, files: dict[str, bytes]) -> None:
    """Other files in the folder are left alone."""
    check_writable(folder)
    _finish(folder)
    writing = folder / _WRITING
    shutil.rmtree(writing, ignore_errors=True)
    writing.mkdir(parents=True)
    try:
        for name, content in files.items():
            with (writing / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        writing.rename(folder / _WRITTEN)
    finally:
        shutil.rmtree(writing, ignore_errors=True)
    _finish(folder)


def _finish(folder: Path) -> None:
    written = folder / _WRITTEN
    if written.is_dir():
        for path in list(written.iterdir()):
            path.replace(folder / path.name)
        written.rmdir()
