"""A sitting in the terminal. Without one, it is plain lines, and ratings may come from a pipe."""

import contextlib
import os
import queue
import threading
import time
from typing import Self

import numpy as np
from rich.console import Console
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from eegmote.live.marks import mark_text
from eegmote.live.recorder.screen import Moment, Request, Scene, Screen
from eegmote.support.faults import FAULT_CURES
from eegmote.wearable.link.views import printable

_TITLES = {"rest": "Rest", "prepare": "Get ready", "trial": "Now"}
_REFRESH_S = 0.25
_WIDTH = 76


class TerminalScreen(Screen):
    """Lines are read from the descriptor `answers`: as they come if `typed`, else for ratings."""

    def __init__(self, console: Console, answers: int | None = None, typed: bool = False) -> None:
        self._console = console
        self._answers, self._typed = answers, typed
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._live = Live(console=console, auto_refresh=False, transient=True)
        self._scene: Scene | None = None
        self._status = Text()
        self._refreshed_at = 0.0

    @property
    def can_answer(self) -> bool:
        return self._answers is not None

    def __enter__(self) -> Self:
        if self._answers is not None:
            threading.Thread(target=self._listen, args=[self._answers], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def _listen(self, descriptor: int) -> None:
        """Unbuffered, since a thread that waits inside sys.stdin would spoil Python's exit."""
        rest = b""
        with contextlib.suppress(OSError):
            while data := os.read(descriptor, 1024):
                *lines, rest = (rest + data).split(b"\n")
                for line in lines:
                    self._lines.put(line.decode(errors="replace").strip())
        if rest.strip():
            self._lines.put(rest.decode(errors="replace").strip())
        self._lines.put(None)

    def show(self, scene: Scene) -> None:
        before, self._scene = self._scene, scene
        self._live.stop()
        self._status = Text()
        words = "\n".join(map(printable, scene.text.splitlines()))
        if scene.phase == "trial" and scene.cue and scene.cue.file:
            words = f"{words} ({printable(scene.cue.name)})".strip()
        if "trial" in (scene.phase, before and before.phase):
            self._console.bell()
        if scene.phase in _TITLES:
            self._show_cue(scene, words)
        elif scene.rating:
            low, high, scale = scene.rating.low, scene.rating.high, scene.rating.scale
            self._print(printable(f"{words} 1 is {low}, and {scale} is {high}."), "bold")
            if self.can_answer:
                self._print("Type a number and Enter, or Enter alone to skip.", "dim")
        elif scene.phase == "contact":
            if words:
                self._console.print(Text(words), width=min(self._console.width, _WIDTH))
            self._print("Checking the electrodes' contact.")
        if self._console.is_terminal and scene.phase not in ("rating", "done"):
            self._live.update("")
            self._live.start()

    def _show_cue(self, scene: Scene, words: str) -> None:
        title = f"Trial {scene.number} of {scene.total}: {_TITLES[scene.phase]}"
        if scene.phase == "trial" and self._console.is_terminal:
            cue = Text(words, "bold", justify="center")
            width = min(self._console.width, _WIDTH)
            self._console.print(Panel(cue, title=Text(title), width=width, padding=(1, 2)))
        else:
            self._print(f"{title}, {scene.seconds:g} s. {' '.join(words.split())}".strip())

    def update(self, counts: np.ndarray, moment: Moment) -> None:
        now = time.monotonic()
        if not self._scene or not self._live.is_started or now - self._refreshed_at < _REFRESH_S:
            return
        self._refreshed_at = now
        status = Text()
        for name, fault in moment.faults.items():
            style = "dim" if fault is None else "green" if fault == "ok" else "red"
            status.append(printable(f"{name} {fault or '...'}  "), style)
        faults = [fault for fault in moment.faults.values() if fault and fault != "ok"]
        if self._scene.phase == "contact" and faults:
            status.append(f"\n{FAULT_CURES[faults[0]]}", "yellow")
        if moment.may_start and self._typed:
            status.append("\nPress Enter to begin.", "bold")
        keys = "p and Enter pauses. " * (self._typed and self._scene.phase != "contact")
        status.append(f"\n{keys}Ctrl-C stops, and keeps the finished trials.", "dim")
        if status != self._status:  # a screen that keeps still draws no glances
            self._status = status
            self._live.update(status, refresh=True)

    def say(self, words: str, trouble: bool = False) -> None:
        self._print(printable(words), "yellow" if trouble else "")

    def request(self) -> Request | None:
        rating = self._scene.rating if self._scene else None
        if self._lines.empty() or not (rating or self._typed):
            return None
        line = self._lines.get()
        if line is None:
            self._answers = None
            return Request("stop") if self._typed else None
        word, _, more = line.partition(" ")
        if word.casefold() == "m":
            return Request("mark", mark_text(more))
        if not rating:
            return {"": Request("start"), "p": Request("pause")}.get(line.casefold())
        if not line or line in map(str, range(1, rating.scale + 1)):
            return Request("rate", int(line) if line else None)
        self._print(f"Give a whole number from 1 to {rating.scale}.", "yellow")
        return None if self._typed else Request("rate")  # a pipe has one line for each trial

    def _print(self, words: str, style: str = "") -> None:
        self._console.print(Text(words, style), soft_wrap=True)
