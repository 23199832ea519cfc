"""What the page shows, in named parts. A slow browser skips to the newest of each."""

import json
import threading
from collections.abc import Generator
from typing import Any


class Feed:
    def __init__(self) -> None:
        self.watchers = 0
        self._parts: dict[str, str] = {}
        self._changed = threading.Condition()
        self._closed = False

    def set(self, **parts: Any) -> None:
        texts = {name: json.dumps(part, separators=(",", ":")) for name, part in parts.items()}
        with self._changed:
            self._parts |= texts
            self._changed.notify_all()

    def close(self, patience_s: float = 1.0) -> None:
        """Let those who watch have the last changes."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self.watchers, patience_s)

    def changes(self, beat_s: float = 1.0) -> Generator[str, None, None]:
        """JSON objects: first every part, then those that changed, and `{}` as a heartbeat."""
        sent: dict[str, str] = {}
        with self._changed:
            self.watchers += 1
        try:
            closed = False
            while not closed:
                with self._changed:
                    self._changed.wait_for(lambda: self._closed or self._parts != sent, beat_s)
                    news = {
                        name: text for name, text in self._parts.items() if sent.get(name) != text
                    }
                    closed = self._closed
                sent.update(news)
                yield "{" + ",".join(f'"{name}":{text}' for name, text in news.items()) + "}"
        finally:
            with self._changed:
                self.watchers -= 1
                self._changed.notify_all()
