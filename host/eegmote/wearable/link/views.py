"""Ways to show a device's events. Each is a context manager with `show(event)`."""

import json
import sys
from typing import Any, Protocol, Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from eegmote.support.faults import FAULT_CURES
from eegmote.wearable.link.events import (
    Damaged,
    Decision,
    Disconnected,
    Event,
    Gap,
    Health,
    Quiet,
    Reply,
    Stopped,
)
from eegmote.wearable.link.narration import FAULT_NAMES, Narrator, battery_words, fault_words

_COLOURS = ("cyan", "green", "magenta", "blue", "bright_cyan", "bright_green", "bright_magenta")
_BAR_CELLS = 10
_JOINERS = "\u200c\u200d"  # part of the spelling of Persian, Indic scripts and emoji


class View(Protocol):
    def __enter__(self) -> Self: ...

    def __exit__(self, *_: Any) -> None: ...

    def show(self, event: Event) -> None: ...


def printable(text: object) -> str:
    """What came over a link may hold escape codes, which a terminal would obey."""
    return "".join(char if char.isprintable() or char in _JOINERS else "?" for char in str(text))


def contact_of(status: dict[str, Any], channels: object) -> dict[str, Any]:
    """Each electrode's fault, in the order of `channels`: MicroPython keeps a dict in none."""
    faults = status.get("electrodes")
    if not isinstance(faults, dict):
        return {}
    ordered = map(str, channels) if isinstance(channels, list) else ()
    return {name: None for name in ordered if name in faults} | faults


def contact_line(faults: dict[str, Any]) -> Text:
    """Each electrode with its fault in words, which is None while it is unknown."""
    line = Text()
    for name, fault in faults.items():
        style = "dim" if fault is None else "green" if fault == "ok" else "red"
        words = FAULT_NAMES.get(str(fault), fault or "...")
        line.append(printable(f"{name} {words}   "), style)
    return line


class JsonView:
    """Decisions as JSON Lines on standard output, or with `everything` all events."""

    def __init__(self, everything: bool = False) -> None:
        self._everything = everything
        self._narrator = Narrator()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        pass

    def show(self, event: Event) -> None:
        if self._everything or isinstance(event, Decision):
            print(json.dumps(event.as_dict()), flush=True)
        for remark in self._narrator.remarks(event):
            print(printable(remark), file=sys.stderr)


class TerminalView:
    """A line for each decision and, on a terminal, the device's condition underneath."""

    def __init__(self, console: Console | None = None) -> None:
        self._console = console or Console()
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._narrator = Narrator()
        self._health = Health()
        self._colours: dict[str, str] = {}
        self._state_width = len("no signal")
        self._status: dict[str, Any] = {}
        self._channels: object = None
        self._trouble = "waiting for the first decision"
        self._headed = False

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: Any) -> None:
        self._live.stop()

    def show(self, event: Event) -> None:
        self._health.count(event)
        for remark in self._narrator.remarks(event):
            self._console.print(Text(printable(remark), "yellow"), soft_wrap=True)
        match event:
            case Decision():
                self._trouble = ""
                self._print_decision(event)
            case Reply(to="identify", members={"classes": list(classes)}):
                self._channels = event.members.get("channels")
                for name in classes:
                    self._colour(printable(name))
            case Reply(to="status"):
                self._status = event.members
            case Disconnected():
                self._trouble, self._status = "disconnected", {}
            case Stopped():
                self._trouble, self._status = "eegmote is not running", {}
            case Quiet(seconds) if self._trouble != "disconnected":
                self._trouble, self._status = f"nothing for {seconds} s", {}
            case Damaged() | Gap():
                pass
            case _:
                return
        if self._live.is_started:
            self._live.update(self._footer(), refresh=True)

    def _colour(self, name: str) -> str:
        self._state_width = max(self._state_width, len(name))
        return self._colours.setdefault(name, _COLOURS[len(self._colours) % len(_COLOURS)])

    def _print_decision(self, decision: Decision) -> None:
        if decision.state is not None:
            state = printable(decision.state)
            style = "bold " + self._colour(state)
        else:
            state, style = ("unsure", "dim") if decision.quality == "ok" else ("no signal", "red")
        if not self._headed:
            self._headed = True
            heading = (
                f"{'time':>9}  {'state':{self._state_width}}  {'confidence':15}  latest window"
            )
            self._console.print(Text(heading, "bold"), soft_wrap=True)
        line = Text(f"{decision.t:7.1f} s  ")
        line.append(f"{state:{self._state_width}}  ", style)
        if decision.quality == "ok":
            line.append(self._bar(decision.confidence or 0), style)
            line.append(f"  {printable(decision.best or '')}")
            if decision.without:
                line.append(printable(f" (without {', '.join(decision.without)})"), "yellow")
        else:
            line.append(f"{'':15}  {printable(fault_words(decision.quality))}", "red")
        self._console.print(line, soft_wrap=True)

    def _bar(self, confidence: float) -> str:
        confidence = min(max(confidence, 0), 1)
        full, empty = "#." if self._console.options.ascii_only else "█░"
        cells = round(confidence * _BAR_CELLS)
        return f"{full * cells}{empty * (_BAR_CELLS - cells)} {confidence:4.0%}"

    def _footer(self) -> Text:
        footer = Text("\n")
        faults = contact_of(self._status, self._channels)
        footer.append(contact_line(faults))
        if self._trouble:
            footer.append(self._trouble, "bold red" if self._health.decisions else "dim")
        if cures := [FAULT_CURES[f] for f in map(str, faults.values()) if f in FAULT_CURES]:
            footer.append(f"\n{cures[0]}", "yellow")
        if "load_percent" in self._status:
            lost, load = self._status.get("lost"), self._status["load_percent"]
            footer.append("\n" + printable(f"Device: {lost} samples lost, load {load}%"), "dim")
        if battery := battery_words(self._status):
            footer.append(f", {battery}", "bold red" if self._status.get("battery_low") else "dim")
        footer.append(f"\nReceived: {self._health}. Ctrl-C stops.", "dim")
        return footer
