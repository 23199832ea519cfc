"""What a board does when it can't start: it has no screen, so it tells its links why."""

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.links.base import Link
from eegmote_device.links.catalog import open_link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FOR_MS = 10_000
_REPEAT_MS = 5000
_STEP_MS = 20


class _Failed:
    """Stands in for the runner, so that a host which asks anything learns what is wrong."""

    def __init__(self, reason: str) -> None:
        self.notice = {"type": "notice", "about": "failure", "text": reason}

    def answer(self, link: Link, request: dict) -> dict:
        return self.notice


def complain(settings: dict, reason: str) -> None:
    failed: Any = _Failed(reason)
    links = []
    for wanted in settings["links"]:
        try:
            links.append(open_link(wanted, settings["name"], settings["key"]))
        except (EegmoteError, OSError) as error:
            print(error)
    for elapsed_ms in range(0, _FOR_MS, _STEP_MS):
        for link in links:
            if elapsed_ms % _REPEAT_MS == 0:
                link.send(failed.notice)
            link.poll(failed)
        clock.sleep_ms(_STEP_MS)
