"""The phone page as a folder to publish, and the QR code that brings it a device's key."""

import hashlib
import io
import json
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

import segno

from eegmote.live.assets import page_files
from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.keys import Key

_KEY_FORMAT_VERSION = 1
_WORKER = "offline.js"
_SIGNATURE = b'<meta name="generator" content="eegmote phone">'
_LONGEST_ADDRESS = 300  # with the key, about what a camera can read off a terminal


def write_page(folder: Path) -> list[str]:
    """Write the page, which is the same for every device and holds no key. Returns its files."""
    files = page_files("phone")
    worker = files.pop(_WORKER)
    names = sorted(files)
    edition = hashlib.sha256(b"\0".join([worker, *map(files.__getitem__, names)])).hexdigest()[:12]
    preamble = f"const FILES = {json.dumps(names)};\nconst EDITION = {json.dumps(edition)};\n\n"
    files[_WORKER] = preamble.encode() + worker
    _check_ours(folder, list(files))
    for name in sorted(files, key=lambda name: name != "index.html"):  # which marks it as ours
        with replacing(folder / name) as scratch:
            scratch.write_bytes(files[name])
    return sorted(files)


def _check_ours(folder: Path, names: list[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise EegmoteError(f"{folder} is a file. Give --out a folder.")
    index = folder / "index.html"
    taken = [name for name in names if (folder / name).exists()]
    if taken and not (index.is_file() and _SIGNATURE in index.read_bytes()):
        raise EegmoteError(
            f"{folder} already has a file {taken[0]} that is not the phone page's, so nothing was "
            "written. Give --out a new folder."
        )


def checked_address(url: str) -> str:
    """The address at which the page is published."""
    try:
        parts = urlsplit(url)
    except ValueError:
        parts = urlsplit("")
    local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1")
    if not (local or (parts.scheme == "https" and parts.hostname)):
        raise EegmoteError(
            f"--url must begin with https://, and {url} doesn't. Browsers allow Bluetooth only "
            "on such a page."
        )
    # Without the last slash, a host may serve the page where its files can't be found.
    path = parts.path if parts.path.endswith(("/", ".html")) else parts.path + "/"
    address = parts._replace(path=quote(path, "/%:@~+"), fragment="").geturl()
    if len(address) > _LONGEST_ADDRESS:
        raise EegmoteError(
            f"--url is too long for a QR code. Use at most {_LONGEST_ADDRESS} characters."
        )
    return address


def key_text(key: Key, address: str | None = None) -> str:
    """What the QR code holds. The key follows a #, and browsers never send that part."""
    members = {
        "v": _KEY_FORMAT_VERSION,
        "id": key.id[:40],
        "name": key.name[:40],
        "key": key.secret,
    }
    return f"{address or 'eegmote'}#{urlencode(members)}"


def qr_lines(text: str) -> list[str]:
    """The QR code in block characters, to be shown white on black."""
    drawn = io.StringIO()
    segno.make_qr(text).terminal(drawn, compact=True)
    return drawn.getvalue().splitlines()


def save_qr(path: Path, text: str) -> None:
    """Save the QR code as PNG or SVG, where only this user can read it."""
    with replacing(path) as scratch:
        scratch.touch(mode=0o600)
        segno.make_qr(text, error="m").save(str(scratch), scale=8, light="white")
