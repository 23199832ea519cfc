"""Lines from the keyboard or from a pipe, read without waiting."""

import codecs
import contextlib
import locale
import os
import queue
import re
import sys
import threading
from collections.abc import Iterator
from typing import Any, Self

_ESCAPE = re.compile(r"\x1b(\[[0-9;]*[@-~]|O.)")  # what arrow and function keys send
_END_OF_INPUT = "\x04\x1a"
_WINDOWS_PREFIXES = "\x00\xe0"  # the first halves of such keys


class Keyboard:
    """Reads `descriptor`. At a terminal with `quiet`, keys are not echoed, and the caller shows
    `typing`: an echo would move the cursor under whatever is being redrawn."""

    def __init__(self, descriptor: int, quiet: bool = False) -> None:
        self.typing = ""
        self._descriptor = descriptor
        self._terminal = os.isatty(descriptor)
        self._quiet = quiet and self._terminal
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._restore = contextlib.ExitStack()
        self._console: Any = None

    def __enter__(self) -> Self:
        if self._terminal and sys.platform == "win32":
            import msvcrt  # the console's bytes are in a code page that may lack what was typed

            self._console = msvcrt
            return self
        if self._quiet:
            import termios
            import tty

            modes = termios.tcgetattr(self._descriptor)
            self._restore.callback(termios.tcsetattr, self._descriptor, termios.TCSANOW, modes)
            tty.setcbreak(self._descriptor, termios.TCSANOW)
        listen = self._listen_to_keys if self._terminal else self._listen_to_pipe
        threading.Thread(target=listen, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Exception):  # termios.error, if the terminal has gone
            self._restore.close()

    def has_line(self) -> bool:
        while self._console and self._console.kbhit():
            key = self._console.getwch() if self._quiet else self._console.getwche()
            if key in _WINDOWS_PREFIXES and self._is_second_half_waiting(key):
                self._console.getwch()
            else:
                self._press(key)
        return not self._lines.empty()

    def _is_second_half_waiting(self, key: str) -> bool:
        """E0 is also the letter à, which nothing follows at once."""
        return key == "\x00" or self._console.kbhit()

    def line(self) -> str | None:
        """The next line, or None at the end of the input."""
        return self._lines.get()

    def _chunks(self) -> Iterator[bytes]:
        """Unbuffered, since a thread that waits inside sys.stdin would spoil Python's exit."""
        with contextlib.suppress(OSError):
            while data := os.read(self._descriptor, 1024):
                yield data

    def _listen_to_keys(self) -> None:
        decoder = codecs.getincrementaldecoder(os.device_encoding(self._descriptor) or "utf-8")
        decode = decoder("replace").decode
        for data in self._chunks():
            for key in _ESCAPE.sub("", decode(data)):
                self._press(key)
        self._lines.put(None)

    def _press(self, key: str) -> None:
        if key in "\r\n":
            # Windows gives a character beyond 16 bits as two halves.
            whole = self.typing.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            self.typing = ""
            self._lines.put(whole.strip())
        elif key in "\b\x7f":
            self.typing = self.typing[:-1]
        elif key in _END_OF_INPUT and not self.typing:
            self._lines.put(None)
        elif key >= " ":
            self.typing += key

    def _listen_to_pipe(self) -> None:
        rest = b""
        for data in self._chunks():
            *lines, rest = (rest + data).split(b"\n")
            for line in lines:
                self._lines.put(_decoded(line))
        if rest.strip():
            self._lines.put(_decoded(rest))
        self._lines.put(None)


def _decoded(line: bytes) -> str:
    """PowerShell begins a pipe with a byte-order mark, and cmd writes in a code page."""
    try:
        return line.decode("utf-8-sig").strip()
    except UnicodeDecodeError:
        return line.decode(locale.getencoding(), "replace").strip()
