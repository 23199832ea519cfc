"""Decisions alone on standard output, as `eegmote predict` writes them."""

import sys

from eegmote_device.links.base import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.links.scratch import Bytes


class PlainLink(Link):
    kind = "stdout"

    def decision(self, text: "Bytes", width: int = 0) -> None:
        self._enqueue(text)

    def post(self, text: "Bytes") -> None:
        pass

    def send(self, message: dict) -> None:
        if message["type"] == "notice":
            print("Notice:", message["text"], file=sys.stderr)

    def _request(self, line: bytes) -> None:
        return None

    def finish(self) -> None:
        # Sampling is over, so a slow reader such as a pager can be waited for.
        finish = getattr(self.port, "finish", None)
        if finish:
            finish(bytes(self._queue.cut(self._start, self._start + self.backlog)))
            self._forget()
