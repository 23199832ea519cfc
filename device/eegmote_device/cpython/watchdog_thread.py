"""The watchdog on a Pi: a thread that ends a hung process, for systemd to start again."""

import os
import threading

from eegmote_device.watchdog import Watchdog

EXIT_STATUS = 70


class ThreadWatchdog(Watchdog):
    """Only a loop that stands still counts: a Pi's sources reconnect by themselves."""

    timeout_s = 60.0

    def __init__(self, note: str) -> None:
        super().__init__(note)
        self._fed = threading.Event()
        self._running = False

    def start(self) -> None:
        self._running = True
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while self._running:
            if not self._fed.wait(self.timeout_s) and self._running:
                self.remember("it hung, and the watchdog ended it.")
                os._exit(EXIT_STATUS)
            self._fed.clear()

    def feed(self, sampling: bool) -> None:
        self._fed.set()

    def stop(self) -> None:
        self._running = False
        self._fed.set()
