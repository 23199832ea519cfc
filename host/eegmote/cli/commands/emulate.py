import json as json_text
import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from eegmote.cli import options
from eegmote.support import shell
from eegmote.support.errors import EegmoteError

if TYPE_CHECKING:
    from eegmote_firmware.emulation.emulated_board import EmulatedBoard

_POLL_S = 0.1


def emulate(
    recording: Annotated[
        Path | None,
        Argument(metavar="[RECORDING]", help="The signal to play. Default: a simulated wearer."),
    ] = None,
    channels: Annotated[
        str | None,
        Option(metavar="A,B", help="The electrodes on inputs 1, 2 and so on. Default: eight."),
    ] = None,
    states: Annotated[
        str | None,
        Option(metavar="A,B", help="The simulated wearer's states. Default: rest,arithmetic."),
    ] = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    firmware: options.Firmware = None,
    press: Annotated[
        bool, Option("--press", help="Press the button of the emulated board that is running.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Start an emulated board, on which to try flash, doctor, monitor, calibrate and pull."""
    from eegmote_firmware import interruption
    from eegmote_firmware.emulation import emulated_board

    if press:
        if recording or channels or states:
            raise EegmoteError("--press is for a board that is already running. Give it alone.")
        port = emulated_board.request("press")
        print(json_text.dumps({"port": port}) if json else f"Pressed the button on {port}.")
        return

    from eegmote.wearable import emulation

    if recording is None:
        played = emulation.simulated(options.names(channels), options.names(states))
    elif states is not None:
        raise EegmoteError("--states is for the simulated wearer. Leave it out with a recording.")
    else:
        played = emulation.recorded(recording, options.names(channels), rate, unit)

    board = emulated_board.EmulatedBoard(played.counts, firmware)
    with suppress(KeyboardInterrupt), interruption.like_ctrl_c(), board:
        if json:
            about = {
                "port": board.port,
                "runtime": board.runtime,
                "electrodes": played.electrodes,
                "simulated": recording is None,
                "button": emulated_board.BUTTON_PIN,
            }
            print(json_text.dumps(about), flush=True)
        lines = [f"Started {board.description}. Its port is {board.port}"]
        if firmware is None:
            lines.append(
                "No Pico firmware was given with --firmware, so the speed and memory are this "
                "computer's, not a board's."
            )
        wired = "--electrodes", ",".join(played.electrodes)
        lines += [
            f"Its emulated ADS1299 plays {played.description} in a loop.",
            "In another terminal, flash it with:",
            "  " + shell.command("eegmote", "flash", "MODEL", "--port", board.port, *wired),
            "Enter presses its button, and `reset` switches it off and on.",
            "Ctrl-C stops it, and discards its model and logs.",
        ]
        print("\n".join(lines), file=sys.stderr if json else sys.stdout, flush=True)
        _serve(board)


def _serve(board: "EmulatedBoard") -> None:
    typed: queue.SimpleQueue[str] = queue.SimpleQueue()
    if hasattr(signal, "SIGTTIN"):  # which would suspend a board that runs in the background
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    threading.Thread(target=_read_keys, args=(typed,), daemon=True).start()
    while True:
        words = board.requests()
        with suppress(queue.Empty):
            words.append(typed.get(timeout=_POLL_S))
        for word in words:
            if word in ("", "press"):
                board.press()
                said = "The button was pressed."
            elif word == "reset":
                board.power_cycle()
                said = "The board was switched off and on."
            else:
                said = "Press Enter for the button, or type `reset`."
            print(time.strftime("%H:%M:%S"), said, file=sys.stderr, flush=True)


def _read_keys(typed: "queue.SimpleQueue[str]") -> None:
    """Reads the descriptor itself, as a thread that waits in `sys.stdin` would block the exit."""
    partial = b""
    with suppress(OSError):
        while data := os.read(0, 256):
            *lines, partial = (partial + data).split(b"\n")
            for line in lines:
                typed.put(line.decode(errors="replace").strip().lower())
