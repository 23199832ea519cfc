"""Every view of one device, which both the link and the page's buttons speak to."""

import threading
from typing import Any

from eegmote.live.marks import mark_text
from eegmote.support.errors import EegmoteError
from eegmote.wearable.link import Device
from eegmote.wearable.link.events import Decision, Event, Mark, Restarted
from eegmote.wearable.link.views import View

_CALIBRATE = ("seconds", "label", "rest_label", "clear")  # which the device checks


class Audience:
    """Put the view that keeps marks first: if it fails, no other shows the mark as made."""

    def __init__(self) -> None:
        self.views: list[View] = []
        self.device: Device | None = None
        self._lock = threading.Lock()
        self._t: float | None = None

    def show(self, event: Event) -> None:
        with self._lock:
            if isinstance(event, Decision | Restarted):
                self._t = getattr(event, "t", None)
            for view in self.views:
                view.show(event)

    def obey(self, command: dict[str, Any]) -> dict[str, Any] | None:
        if command.get("do") == "calibrate" and self.device:
            members = {name: command[name] for name in _CALIBRATE if name in command}
            return self.device.ask_from_thread("calibrate", **members)
        if command.get("do") != "mark":
            raise EegmoteError("The live view takes no command but mark and calibrate.")
        try:
            self.show(Mark(mark_text(command.get("text")), self._t))
        except OSError as error:
            raise EegmoteError(f"The mark can't be saved: {error.strerror}.") from None
        return None
