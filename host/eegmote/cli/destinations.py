"""Options that name a picture or a page to write. A bad path is refused before any work."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from eegmote.support.errors import EegmoteError


def checked(path: Path | None, *suffixes: str) -> Path | None:
    """The suffix also keeps a slip of the hand from replacing a recording."""
    if path is None:
        return None
    if path.is_dir():
        raise EegmoteError(f"{path} is a folder. Give the name of a {suffixes[0]} file to write.")
    if path.suffix.lower() not in suffixes:
        raise EegmoteError(f"Can't write {path}. End its name in {' or '.join(suffixes)}.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise EegmoteError(f"Can't write {path}: {folder} is not a writable folder.")
    return path


def _picture(path: Path | None) -> Path | None:
    return checked(path, ".png", ".svg", ".pdf")


def page(path: Path | None) -> Path | None:
    return checked(path, ".html", ".htm")


Plot = Annotated[
    Path | None,
    Option(metavar="FILE.png", callback=_picture, help="Draw a picture, as PNG, SVG or PDF."),
]
Report = Annotated[
    Path | None,
    Option(metavar="FILE.html", callback=page, help="Write a report, as one self-contained page."),
]


def announce(*paths: Path | str | None) -> None:
    """Say which files were written, on standard error, which leaves `--json` alone."""
    from eegmote.cli.output import console

    if names := [str(path) for path in paths if path]:
        listed = f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]
        console(stderr=True).print(f"Wrote {listed}.", soft_wrap=True)
