"""What the wearer sees: a pseudo-terminal's output, drawn by the terminal emulator pyte."""

import contextlib
import os
import select
import sys
import termios
import types
from collections import deque

import numpy as np
import pyte
import pytest
from rich.console import Console

from eegmote.live.recorder.faults import trouble_in
from eegmote.live.recorder.keyboard import Keyboard
from eegmote.live.recorder.protocol import Rating
from eegmote.live.recorder.screen import Moment, Request, Scene
from eegmote.live.recorder.terminal import TerminalScreen
from support.devices import wait_for

CONTACT = {"Fp1": "ok", "Fp2": "lead_off", "O1": "noise", "O2": "ok", "P3": "ok", "P4": "railed"}


class Terminal:
    def __init__(self, columns):
        self.outside, self.inside = os.openpty()
        self._screen = pyte.Screen(columns, 24)
        self._stream = pyte.ByteStream(self._screen)
        self.file = open(self.inside, "w", encoding="utf-8")  # noqa: SIM115
        self.console = Console(file=self.file, width=columns, height=24, _environ={"TERM": "xterm"})

    def close(self):
        self.file.close()
        os.close(self.outside)

    def boxed(self):
        return " ".join(line.strip("│ ") for line in self._screen.display if "│" in line).strip()

    def shown(self):
        """The screen's words, once all that was written has been drawn."""
        os.write(self.inside, b"\0")
        data = b""
        while b"\0" not in data or select.select([self.outside], [], [], 0)[0]:
            data += os.read(self.outside, 1 << 16)
        self._stream.feed(data)
        return " ".join(" ".join(self._screen.display).split())


@pytest.mark.parametrize("columns", [40, 80])
def test_the_screen_shows_the_present_cue_and_no_other(columns):
    with contextlib.closing(Terminal(columns)) as terminal:
        modes = termios.tcgetattr(terminal.inside)
        with TerminalScreen(terminal.console, terminal.inside, typed=True) as screen:

            def after(scene=None, may_start=False):
                if scene:
                    screen.show(scene)
                screen.update(np.empty((0, 6)), Moment(CONTACT, 0, may_start))
                return terminal.shown()

            def enter(keys):
                os.write(terminal.outside, keys)
                return wait_for(screen.request)

            shown = after(Scene("contact", "Sit comfortably.", 1, 2), may_start=True)
            assert "O1 noise, not EEG" in shown and "Press Enter to begin." in shown
            assert enter(b"\r") == Request("start")
            for number, task in enumerate(["Count down.", "Think of home."], 1):
                shown = after(Scene("rest", "Relax.", number, 2, 5))
                assert terminal.boxed() == "Relax."
                assert "Count down." not in shown and "to begin" not in shown
                shown = after(Scene("prepare", task, number, 2, 2))
                assert terminal.boxed() == task and f"{number} of 2: Get ready" in shown
                shown = after(Scene("trial", task, number, 2, 30))
                assert terminal.boxed() == task and f"{number} of 2: Now" in shown

                os.write(terminal.outside, "m Türx\x7f\x1b[A".encode())
                wait_for(lambda: after().endswith("> m Tür"))
                assert enter(b"\r") == Request("mark", "Tür")
                screen.say(f"Saved trial {number}.")
                assert after().count(task) == after().count("Ctrl-C stops") == 1

                shown = after(Scene("rating", "How was it?", number, 2, rating=Rating()))
                assert f"Saved trial {number}." in shown and "How was it?" in shown
                assert task not in shown
                assert enter(b"7\r") == Request("rate", 7)
            screen.show(Scene("done", "", 2, 2))
        assert terminal.shown().endswith("Rated 7.")
        assert termios.tcgetattr(terminal.inside) == modes


def test_windows_console_is_read_as_characters_not_as_utf8(monkeypatch):
    """msvcrt gives UTF-16 units, and an arrow key as E0 and a letter."""
    keys = deque()
    msvcrt = types.SimpleNamespace(kbhit=lambda: bool(keys), getwch=keys.popleft)
    with contextlib.closing(Terminal(80)) as terminal, monkeypatch.context() as patch:
        patch.setitem(sys.modules, "msvcrt", msvcrt)
        patch.setattr(sys, "platform", "win32")
        with Keyboard(terminal.inside, quiet=True) as keyboard:
            for pressed in [*"m voilà", "\xe0H", "\x00;", *" Жx\b", "\ud83d\ude42", "\r"]:
                keys.extend(pressed)
                assert keyboard.has_line() == (pressed == "\r")
            assert keyboard.line() == "m voilà Ж🙂"


def test_a_pipe_may_have_a_byte_order_mark_or_a_code_page(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
    reading, writing = os.pipe()
    os.write(writing, b"\xef\xbb\xbf7\r\nm T\xfcr\r\nm T\xc3\xbcr")
    os.close(writing)
    with Keyboard(reading) as keyboard:
        assert list(iter(keyboard.line, None)) == ["7", "m Tür", "m Tür"]
    os.close(reading)


def test_a_poor_trial_names_the_electrodes_and_says_how_it_fares_without_them():
    good = dict.fromkeys(("Fp1", "Fp2", "O1", "O2"), "ok")
    blink = good | {"Fp1": "movement"}
    assert trouble_in([]) == trouble_in([good] * 9 + [blink]) == ""
    said = trouble_in([good | {"O1": "lead_off"}] * 9 + [blink])
    assert "(O1: lead_off, electrode off). Without O1, 90% is usable. Reseat" in said
    assert "Without" not in trouble_in([dict.fromkeys(good, "gap")])
