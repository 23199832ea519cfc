"""A recording or the simulated wearer as a file of counts, for a device without electrodes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from eegmote.datasets import simulation
from eegmote.support.errors import EegmoteError
from eegmote.wearable import sources
from eegmote_device.model import Model
from eegmote_device.sources import defaults
from eegmote_device.sources.base import END, Source
from eegmote_device.sources.replay import write_counts
from eegmote_device.viper import words
from eegmote_firmware.boards import Board

_FILE = "replay.counts"
_BLOCK_FRAMES = 1024
_SPELL_S = 15
_SIMULATED_BYTES = 200_000  # a Pico W's flash must hold this twice, once in each slot


def render(
    settings: dict[str, Any], model: Model, board: Board
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The settings of a replay that plays what `settings` would on the host, and its file."""
    simulated = settings["kind"] == "simulated"
    replay = {"kind": "replay", "path": _FILE, "loop": simulated}
    replay |= {name: settings[name] for name in ("speed", "loop") if name in settings}
    defaults.complete(replay, board.name)
    once = {name: value for name, value in settings.items() if name != "loop"}
    source = sources.open_source(once | {"speed": 0}, model)
    source.start()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, _FILE)
            blocks = _spells(source, model, board) if simulated else _blocks(source)
            write_counts(path, blocks, model.rate_hz, len(model.channels), model.channels)
            return replay, {_FILE: path.read_bytes()}
    finally:
        source.stop()


def _blocks(source: Source, limit: float = np.inf) -> Iterator[memoryview]:
    width = source.channel_count
    counts = words(_BLOCK_FRAMES * width)
    done = 0
    while done < limit:
        frames = source.read(counts[: int(min(_BLOCK_FRAMES, limit - done)) * width])
        if frames == END:
            break
        done += frames
        yield counts[: frames * width]
    if not done:
        raise EegmoteError("The recording holds no samples. Choose another for --source.")


def _spells(source: Any, model: Model, board: Board) -> Iterator[memoryview]:
    """Each of the model's states and then a loose electrode, for as long as there is room."""
    states = [source.state] if source.state else [*model.classes, simulation.LOOSE]
    frames = _SPELL_S * model.rate_hz
    if board.name not in ("pi", "unix"):
        frames = min(frames, _SIMULATED_BYTES // (4 * len(model.channels) * len(states)))
    for state in states:
        source.state = state
        yield from _blocks(source, frames)
