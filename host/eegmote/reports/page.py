"""Filling in a template. Every value is escaped, so a user's label is only ever text."""

import re
from pathlib import Path
from typing import Any

import jinja2

from eegmote.reports.day_summary import duration
from eegmote.support.atomic import replacing
from eegmote_device import __version__

# Control codes, halves of surrogate pairs, and the marks that reorder the text after them.
_UNSHOWABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def _percent(share: float, digits: int = 0) -> str:
    """A share that is neither none nor all never rounds to look so."""
    shown = f"{share:.{digits}%}"
    if not digits and share > 0 and shown == "0%":
        return "<1%"
    return ">99%" if not digits and share < 1 - 1e-9 and shown == "100%" else shown


def _width(share: float) -> str:
    return f"{min(max(share, 0), 1):.2%}"


def write_page(path: Path | str, template: str, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("eegmote.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": _percent, "width": _width, "duration": duration}
    html = environment.get_template(template).render(version=__version__, **values)
    with replacing(Path(path)) as scratch:
        scratch.write_text(_UNSHOWABLE.sub("\ufffd", html), encoding="utf-8")
