"""On a Pi, a link that failed to open is tried again: an adapter may come up after the service."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from eegmote_device.errors import EegmoteError
from eegmote_device.links.base import Link

if TYPE_CHECKING:
    from eegmote_device.runner import Runner


class LateLink:
    """Opens in a thread, since that can take half a minute, and then joins the runner's links."""

    retry_s = 10.0

    def __init__(self, about: str, opener: Callable[[], Link]) -> None:
        self._about = about
        self._opened: list[Link] = []
        self._closing = threading.Event()
        threading.Thread(target=self._keep_trying, args=(opener,), daemon=True).start()

    def _keep_trying(self, opener: Callable[[], Link]) -> None:
        while not self._closing.wait(self.retry_s):
            try:
                self._opened.append(opener())
            except (EegmoteError, OSError):
                continue
            if self._closing.is_set():
                self.close()
            return

    def poll(self, runner: "Runner") -> None:
        if self._opened:
            runner.links.append(self._opened.pop())
            runner.watch(self._about, None)
            runner.notify("link", f"The {runner.links[-1].kind} link is open now.")

    def close(self) -> None:
        self._closing.set()
        if self._opened:
            self._opened.pop().close()
