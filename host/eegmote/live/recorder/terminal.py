"""A session in the terminal. Without one, it is plain lines, and ratings may come from a pipe."""

import time
from typing import Self

import numpy as np
from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from eegmote.live.marks import mark_text
from eegmote.live.recorder.keyboard import Keyboard
from eegmote.live.recorder.screen import Moment, Request, Scene, Screen
from eegmote.support.faults import FAULT_CURES
from eegmote.wearable.link.views import contact_line, printable

_TITLES = {"rest": "Rest", "prepare": "Get ready", "trial": "Now"}
_REFRESH_S = 0.25
_WIDTH = 76


class TerminalScreen(Screen):
    """Lines are read from the descriptor `answers`: as they come if `typed`, else for ratings."""

    def __init__(self, console: Console, answers: int | None = None, typed: bool = False) -> None:
        self._console = console
        self._keyboard = None if answers is None else Keyboard(answers, console.is_interactive)
        self._answering, self._typed = answers is not None, typed
        self._live: Live | None = None  # the cue and the status, which go when the scene ends
        self._cue: list[Panel] = []
        self._summary = ""  # the line that a cue leaves behind, which never repeats a task
        self._scene: Scene | None = None
        self._status = Text()
        self._typing = ""
        self._refreshed_at = 0.0

    @property
    def can_answer(self) -> bool:
        return self._answering

    def __enter__(self) -> Self:
        if self._keyboard:
            self._keyboard.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        if self._keyboard:
            self._keyboard.__exit__()
        self._clear()

    def _clear(self) -> None:
        """A Live that is started again erases as many lines as it last drew, so none is reused."""
        if self._live:
            self._live.stop()
            if self._cue:
                self._print(self._summary, "dim")
        self._live, self._cue, self._status, self._refreshed_at = None, [], Text(), 0.0

    def show(self, scene: Scene) -> None:
        before, self._scene = self._scene, scene
        self._clear()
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
                self._print("Type a number and press Enter, or press Enter alone to skip.", "dim")
        elif scene.phase == "contact":
            if words:
                self._console.print(Text(words), width=min(self._console.width, _WIDTH))
            self._print("Checking the electrodes' contact.")
        if self._console.is_interactive and scene.phase != "done":
            shown = Group(*self._cue)
            self._live = Live(shown, console=self._console, auto_refresh=False, transient=True)
            self._live.start(refresh=True)

    def _show_cue(self, scene: Scene, words: str) -> None:
        title = (
            f"Trial {scene.number} of {scene.total}: {_TITLES[scene.phase]}, {scene.seconds:g} s"
        )
        line = f"{title}. {' '.join(words.split())}".strip()
        if self._console.is_interactive:
            cue = Text(words, "bold" if scene.phase == "trial" else "", justify="center")
            width = min(self._console.width, _WIDTH)
            self._cue = [Panel(cue, title=Text(title), width=width, padding=(1, 2))]
            self._summary = line if scene.phase == "rest" else f"{title}."
        else:
            self._print(line)

    def update(self, counts: np.ndarray, moment: Moment) -> None:
        now = time.monotonic()
        typing = self._keyboard.typing if self._keyboard else ""
        if not (self._scene and self._live):
            return
        if typing == self._typing and now - self._refreshed_at < _REFRESH_S:
            return
        self._typing, self._refreshed_at = typing, now
        status = contact_line(moment.faults)
        faults = [fault for fault in moment.faults.values() if fault and fault != "ok"]
        if self._scene.phase == "contact" and faults:
            status.append(f"\n{FAULT_CURES[faults[0]]}", "yellow")
        if moment.may_start and self._typed:
            status.append("\nPress Enter to begin.", "bold")
        keys = "To pause, type p and Enter. " * (self._typed and self._scene.phase in _TITLES)
        status.append(f"\n{keys}Ctrl-C stops, and keeps the finished trials.", "dim")
        if typing or (self._typed and self._scene.rating):
            status.append(f"\n> {printable(typing)}")
        if status != self._status:  # a screen that keeps still draws no glances
            self._status = status
            self._live.update(Group(*self._cue, status), refresh=True)

    def say(self, words: str, trouble: bool = False) -> None:
        self._print(printable(words), "yellow" if trouble else "")

    def request(self) -> Request | None:
        rating = self._scene.rating if self._scene else None
        if not (self._keyboard and self._keyboard.has_line() and (rating or self._typed)):
            return None
        line = self._keyboard.line()
        if line is None:
            self._answering = False
            return Request("stop") if self._typed else None
        word, _, more = line.partition(" ")
        if word.casefold() == "m":
            return Request("mark", mark_text(more))
        if not rating:
            return {"": Request("start"), "p": Request("pause")}.get(line.casefold())
        if not line or line in map(str, range(1, rating.scale + 1)):
            if self._live:
                self._print(f"Rated {line}." if line else "Skipped.")
            return Request("rate", int(line) if line else None)
        self._print(f"Give a whole number from 1 to {rating.scale}.", "yellow")
        return None if self._typed else Request("rate")  # a pipe has one line for each trial

    def _print(self, words: str, style: str = "") -> None:
        self._console.print(Text(words, style), soft_wrap=True)
