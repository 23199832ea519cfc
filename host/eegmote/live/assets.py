"""The files of the live view and of the phone page, which share most of them."""

import json
from importlib import resources
from pathlib import PurePath

import jinja2

from eegmote.live.saving import COLUMNS, FORMAT_VERSION
from eegmote.support.faults import FAULT_CURES
from eegmote.wearable.link.narration import FAULT_NAMES

CONTENT_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}

_CONSTANTS = {
    "FAULT_NAMES": FAULT_NAMES,
    "FAULT_CURES": FAULT_CURES,
    "COLUMNS": COLUMNS,
    "FORMAT_VERSION": FORMAT_VERSION,
}


def page_files(page: str) -> dict[str, bytes]:
    """All that the page "live" or "phone" consists of, by name."""
    static = resources.files("eegmote.live") / "static"
    files = {
        file.name: file.read_bytes()
        for folder in (static / "shared", static / page)
        for file in folder.iterdir()
        if PurePath(file.name).suffix in CONTENT_TYPES
    }
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("eegmote.live"), autoescape=True, trim_blocks=True
    )
    files["index.html"] = templates.get_template(f"{page}.html").render().encode()
    files["constants.js"] = "".join(
        f"export const {name} = {json.dumps(value)};\n" for name, value in _CONSTANTS.items()
    ).encode()
    return files
