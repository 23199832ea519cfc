"""Serves the page to browsers on this computer, and to no other site.

Four locks: it listens on loopback; the Host header must be loopback's, which defeats DNS rebinding;
a request that a browser says is from another origin is refused; and paths begin with a secret.
"""

import contextlib
import hmac
import json
import os
import re
import secrets
import socketserver
import sys
import threading
from collections.abc import Callable, Sequence
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, Self

from eegmote.live.assets import CONTENT_TYPES, page_files
from eegmote.live.feed import Feed
from eegmote.live.media import MEDIA_TYPES
from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError
from eegmote.wearable.link import keys

DEFAULT_PORT = 8765

_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")  # a tunnel may change the port
_RANGE = re.compile(r"bytes=(\d{0,18})-(\d{0,18})")
_TOKEN = re.compile(r"[\w-]{22}", re.ASCII)
_MOST_BODY_BYTES = 4096
_CHUNK_BYTES = 1 << 16
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; media-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cache-Control": "no-store",
}


def _token() -> str:
    """The secret is kept, so that a page left open finds the next command by itself."""
    path = keys.folder() / "page.token"
    with contextlib.suppress(OSError, ValueError):
        if _TOKEN.fullmatch(kept := path.read_text().strip()):
            return kept
    token = secrets.token_urlsafe(16)
    with contextlib.suppress(OSError, EegmoteError):  # then it serves for this run alone
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(path) as scratch:
            scratch.touch(mode=0o600)
            scratch.write_text(token + "\n")
    return token


class Server(socketserver.ThreadingTCPServer):
    """`obey` is given each of the page's commands, in a thread. It may return an answer for the
    page, or raise EegmoteError.

    Without a `port`, it takes the default or else a free one. `media` are served by position.
    """

    daemon_threads = True
    block_on_close = False
    allow_reuse_address = os.name == "posix"  # on Windows that would share a busy port
    request_queue_size = 32

    def __init__(
        self,
        obey: Callable[[dict[str, Any]], dict[str, Any] | None],
        port: int | None = None,
        media: Sequence[Path] = (),
    ) -> None:
        self.feed = Feed()
        self.obey = obey
        self.token = _token()
        self.run = secrets.token_hex(4)
        self.media = {f"media/{self.run}/{number}": path for number, path in enumerate(media)}
        self.static = page_files("live")
        for choice in (DEFAULT_PORT, 0) if port is None else (port,):
            try:
                super().__init__(("127.0.0.1", choice), _Handler)
                break
            except OSError as error:
                if port is not None or not choice:
                    raise EegmoteError(
                        f"Can't serve the page on port {choice}: {error.strerror}. "
                        "Choose another with --web-port."
                    ) from None
        self.feed.set(run=self.run)

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.server_address[1]}/{self.token}/"

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()
        self.feed.close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # a browser may hang up at any time
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30
    disable_nagle_algorithm = True

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def version_string(self) -> str:
        return "eegmote"

    def end_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        super().end_headers()

    def do_GET(self) -> None:
        name = self._admitted()
        if name is None:
            return
        if name == "events":
            self._send_events()
        elif name in self.server.media:
            self._send_media(self.server.media[name])
        elif name in self.server.static:
            self._send(HTTPStatus.OK, self.server.static[name], CONTENT_TYPES[Path(name).suffix])
        else:
            self._say(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        name = self._admitted()
        if name is None:
            return
        length = self.headers.get("Content-Length", "")
        if name != "command":
            self._say(HTTPStatus.NOT_FOUND, "There is no such page.")
        elif self.headers.get_content_type() != "application/json":
            self._say(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "A command is JSON.")
        elif not re.fullmatch("[0-9]{1,9}", length) or int(length) > _MOST_BODY_BYTES:
            self._say(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The command is too long.")
        else:
            self._obey(self.rfile.read(int(length)))

    def _admitted(self) -> str | None:
        """What is asked for, or None once the request has been refused."""
        host = self.headers.get("Host", "")
        token, slash, name = self.path.partition("?")[0].removeprefix("/").partition("/")
        opened = self.command == "GET" and not name  # a link from anywhere may open the page
        site = self.headers.get("Sec-Fetch-Site", "same-origin")
        if (
            not _HOST.fullmatch(host)
            or self.headers.get("Origin", f"http://{host}") != f"http://{host}"
            or not (opened or site in ("same-origin", "none"))
        ):
            self._say(HTTPStatus.FORBIDDEN, "This page answers to no other site.")
        elif not hmac.compare_digest(token.encode(), self.server.token.encode()):
            self._say(HTTPStatus.FORBIDDEN, "Open the whole address that eegmote printed.")
        elif not slash:
            self.send_response(HTTPStatus.TEMPORARY_REDIRECT)
            self.send_header("Location", f"/{token}/")
            self.end_headers()
        else:
            return name or "index.html"
        return None

    def _obey(self, body: bytes) -> None:
        try:
            command = json.loads(body)
        except (ValueError, RecursionError):
            command = None
        if not isinstance(command, dict):
            self._say(HTTPStatus.BAD_REQUEST, "A command is a JSON object.")
            return
        try:
            answer = self.server.obey(command)
        except EegmoteError as error:
            self._say(HTTPStatus.BAD_REQUEST, str(error))
        else:
            self._say(HTTPStatus.OK, json.dumps(answer) if answer else "")

    def _say(self, status: HTTPStatus, words: str) -> None:
        self._send(status, words.encode(errors="replace"), "text/plain; charset=utf-8")

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def _send_events(self) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/event-stream")
        self.end_headers()
        with contextlib.closing(self.server.feed.changes()) as changes:
            for change in changes:
                self.wfile.write(f"data: {change}\n\n".encode())

    def _send_media(self, path: Path) -> None:
        """Browsers ask for sounds and clips in ranges."""
        try:
            file = path.open("rb")
        except OSError:
            self._say(HTTPStatus.NOT_FOUND, "The file has gone.")
            return
        with file:
            size = file.seek(0, os.SEEK_END)
            asked = _RANGE.fullmatch(self.headers.get("Range", ""))
            start, stop = 0, size
            if asked and asked[1]:
                start, stop = int(asked[1]), min(int(asked[2] or size) + 1, size)
            elif asked and asked[2]:
                start = max(size - int(asked[2]), 0)
            if start >= stop:
                self._say(HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE, "The file is shorter.")
                return
            self.send_response(HTTPStatus.PARTIAL_CONTENT if asked else HTTPStatus.OK)
            self.send_header("Content-Type", MEDIA_TYPES[path.suffix.lower()])
            self.send_header("Content-Length", str(stop - start))
            self.send_header("Accept-Ranges", "bytes")
            if asked:
                self.send_header("Content-Range", f"bytes {start}-{stop - 1}/{size}")
            self.end_headers()
            file.seek(start)
            self.connection.settimeout(None)  # a player stops reading while its buffer is full
            for at in range(start, stop, _CHUNK_BYTES):
                self.wfile.write(file.read(min(_CHUNK_BYTES, stop - at)))
