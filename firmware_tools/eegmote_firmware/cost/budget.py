"""Estimates, and whether a board can bear them."""

import functools
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from eegmote_device.errors import EegmoteError
from eegmote_device.model import Model
from eegmote_firmware import boards
from eegmote_firmware.cost import memory, work

PRICES = Path(__file__).with_name("prices.json")  # written by benchmarks/fit_costs.py

_MOST_LOAD_PERCENT = 80  # the rest is for raw samples, and for what the emulator leaves out
# The heap of all but the model, as `eegmote bench` finds it, with 11 kB of room to work in.
_MAIN_LOOP_BYTES = 87_000
_BLUETOOTH_BYTES = 20_000
_CHANNEL_BYTES = 600  # of filters and checks, besides its window
# What surrounds the model takes this long on a Pico, as `eegmote bench` finds it.
_LOOP_US_A_SECOND = 8000
_LOOP_US_A_SAMPLE = 3.5
_LOOP_US_A_DECISION = 9500  # to log it, and send it on two links, one of them encrypted
_INTERRUPT_US_A_FRAME = 350  # on an ESP32, which has no DMA to read the converter
_RAW_US_A_SAMPLE = 56
# The lesser of these is what a source holds during a decision, as in sources/ring.py.
_BUFFERED_S, _BUFFERED_FRAMES = {"pico": 1.3, "pico_w": 1.0}, 1000


@dataclass(frozen=True)
class _Limits:
    speed: float  # against a Pico that runs the same code
    heap_bytes: int | None
    measured: bool = False


# The Pico is emulated. For the others, speed is the ratio of the clocks, which flatters none of
# them, and the heap is what is reported to be free. An ESP32's comes in pieces, beside NimBLE.
_LIMITS = {
    "pico": _Limits(1, 245_000, measured=True),
    "pico_w": _Limits(1, 204_000, measured=True),
    "pico2": _Limits(150 / 125, 440_000),
    "pico2_w": _Limits(150 / 125, 440_000),
    "esp32": _Limits(160 / 125, 185_000),
    "pi": _Limits(1000 / 125, None),
    "unix": _Limits(1000 / 125, None),
}


@dataclass(frozen=True)
class StageCost:
    name: str
    load_percent: float
    share: float  # of the whole load
    measured: bool


@dataclass(frozen=True)
class Cost:
    """The load is the whole wearable's, with sampling, an encrypted link and the log, at the
    board's standard speed. RAM and flash are those of the model and its pipeline.

    `measured` says that every stage's time was fitted to measurements on this board's processor,
    emulated. `pause_s` is the time from a window's last sample to its decision.
    """

    board: str
    load_percent: float
    ram_bytes: int
    flash_bytes: int
    measured: bool
    stages: list[StageCost]
    pause_s: float
    problem: str | None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def describe(self) -> str:
        guessed = [stage.name for stage in self.stages if not stage.measured]
        if self.measured:
            basis = "from measurements on an emulated Pico"
        elif len(guessed) < len(self.stages):
            basis = f"not measured for {', '.join(guessed)}"
        else:
            basis = "not measured: scaled from an emulated Pico"
        return (
            f"On the {boards.named(self.board).title}, the whole wearable needs "
            f"{self.load_percent:.1f}% of the processor, and the model needs "
            f"{self.ram_bytes / 1000:.0f} kB of RAM and {self.flash_bytes / 1000:.0f} kB of flash. "
            f"These are estimates ({basis})."
        )

    def check(self) -> None:
        """Raise EegmoteError, saying what to drop, if the board can't keep up or hold the model."""
        if self.problem:
            raise EegmoteError(self.problem)


@functools.cache
def _prices() -> dict[str, dict[str, float]]:
    return dict(json.loads(PRICES.read_text(encoding="utf-8")))


def _priced(amounts: work.Work, table: str) -> float:
    return sum(_prices()[table][kind] * amount for kind, amount in amounts.items())


def _loop_us(model: Model, board: str) -> float:
    """For one hop, on a Pico."""
    each_frame = len(model.channels) * _LOOP_US_A_SAMPLE + _LOOP_US_A_SECOND / model.rate_hz
    each_frame += _INTERRUPT_US_A_FRAME if board == "esp32" else 0
    return model.hop * each_frame + _LOOP_US_A_DECISION


def raw_load_percent(model: Model, board: str) -> float:
    """The load while raw samples are sent too."""
    raw_us = _RAW_US_A_SAMPLE * len(model.channels) * model.rate_hz
    speed = _LIMITS[boards.named(board).name].speed
    return estimate(model, board).load_percent + raw_us / 1e4 / speed


def estimate(model: Model, board: str = "pico") -> Cost:
    known = boards.named(board)
    limits = _LIMITS[known.name]
    kernels = "thumb_us" if known.target.thumb else "portable_us"
    code = memory.code_sizes(model, known.target)
    on_pico = memory.loaded(memory.code_sizes(model, boards.named("pico").target))
    heap = memory.data_bytes(model) + round(_priced(on_pico, "heap_bytes"))
    file_bytes = len(json.dumps(model.settings)) + sum(a.nbytes for a in model.arrays.values())

    hop_s = model.hop / model.rate_hz
    counted = work.stages(model)
    times_s = [_priced(done, kernels) / 1e6 / limits.speed for _, done, _ in counted]
    pause_s, loop_s = sum(times_s), _loop_us(model, known.name) / 1e6 / limits.speed
    total_s = pause_s + loop_s
    stages = [
        StageCost(name, 100 * time_s / hop_s, time_s / total_s, listed and limits.measured)
        for (name, _, listed), time_s in zip(counted, times_s, strict=True)
    ]
    stages.append(StageCost("wearable", 100 * loop_s / hop_s, loop_s / total_s, limits.measured))
    allowed_s = hop_s * _MOST_LOAD_PERCENT / 100
    buffered_s = min(_BUFFERED_S.get(known.name, 2), _BUFFERED_FRAMES / model.rate_hz)
    # What fewer channels would not save.
    fixed_s = times_s[-1] + _priced({"feed": counted[0][1]["feed"]}, kernels) / 1e6 / limits.speed
    fixed_s += times_s[-2] if "prototypes" in model.settings["classifier"]["arrays"] else 0
    main_loop_bytes = _MAIN_LOOP_BYTES + _BLUETOOTH_BYTES * known.bluetooth
    problem = None
    if total_s > allowed_s:
        kept = (allowed_s - fixed_s - loop_s) / (pause_s - fixed_s)
        problem = (
            f"The model would need {100 * total_s / hop_s:.0f}% of the {known.title}'s processor, "
            f"and {_MOST_LOAD_PERCENT}% is the most that is safe. "
            f"{_faster(model, stages, kept)}, or lengthen the hop."
        )
    elif limits.heap_bytes and pause_s > buffered_s:
        kept = (buffered_s - fixed_s) / (pause_s - fixed_s)
        problem = (
            f"Each decision would take the {known.title} {pause_s:.1f} s, and it holds only "
            f"{buffered_s:g} s of samples meanwhile. "
            f"{_faster(model, stages, kept)}, or shorten the window."
        )
    elif limits.heap_bytes and heap > (room := limits.heap_bytes - main_loop_bytes):
        problem = (
            f"The model would need {heap / 1000:.0f} kB of RAM, and the {known.title} has about "
            f"{room / 1000:.0f} kB beside its main loop. {_smaller(model, heap - room)}."
        )
    return Cost(
        known.name,
        100 * total_s / hop_s,
        heap,
        memory.flash_bytes([*code.values(), file_bytes]),
        all(stage.measured for stage in stages),
        stages,
        pause_s,
        problem,
    )


def _either(cures: list[str]) -> str:
    text = ", or ".join(cures)
    return text[0].upper() + text[1:]


def _faster(model: Model, stages: list[StageCost], kept: float) -> str:
    """Ways to cut the channels' work to the share `kept`."""
    cures = []
    if (channels := int(len(model.channels) * kept)) > 0:
        cures.append(f"use at most {channels} of the {len(model.channels)} channels")
    dearest = max(stages[1:-2], key=lambda stage: stage.share)
    kind, _, name = dearest.name.partition(".")
    share = f"({dearest.share:.0%} of the load)"
    if kind == "classifiers":
        return _either([*cures, f"choose a smaller classifier {share}"])
    verb = "drop" if len(model.settings["features"]) > 1 else "replace"
    return _either([*cures, f"{verb} the {name} features {share}"])


def _smaller(model: Model, excess_bytes: int) -> str:
    cures = []
    roles = model.settings["classifier"]["arrays"]
    stored = sum(model.arrays[key].nbytes for key in roles.values())
    if "prototypes" in roles and stored > excess_bytes + 4000:
        cures.append(f"give --max-kb {(stored - excess_bytes) // 1024}")
    each = (
        4 * model.window
        + _CHANNEL_BYTES
        + (0 if "prototypes" in roles else stored / len(model.channels))
    )
    if (channels := int(len(model.channels) - excess_bytes / each)) > 0:
        cures.append(f"use at most {channels} of the {len(model.channels)} channels")
    return _either([*cures, "choose a shorter window or fewer kinds of feature"])
