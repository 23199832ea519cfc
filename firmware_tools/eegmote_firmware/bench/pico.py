"""All the figures for the emulated Pico."""

from collections.abc import Sequence
from statistics import mean
from typing import Any

import numpy as np

from eegmote_device.model import parse
from eegmote_device.samples import COUNT_MAX
from eegmote_firmware.bench import inputs, kernels, pipeline
from eegmote_firmware.bench.inputs import KERNELS, Case
from eegmote_firmware.runtimes import Runtime

_PLAIN_WINDOWS = 2  # plain MicroPython takes a second for each
_SLOW_HOPS = 2


def _means(cases: Sequence[Case], times_us: Sequence[int] | None) -> dict[str, int] | None:
    if times_us is None:
        return None
    pairs = list(zip(cases, times_us, strict=True))
    return {f"{name}_us": round(mean(t for c, t in pairs if c.kernel == name)) for name in KERNELS}


def kernel_figures(runtime: Runtime, cases: Sequence[Case]) -> dict[str, Any]:
    rates = [inputs.recurrence(c.samples, int(c.given[0])) for c in cases if c.kernel == "rqa"]
    return {
        **(_means(cases, kernels.tuned_us(runtime, cases)) or {}),
        "windows": len(rates),
        "recurrence_percent": [round(100 * rate, 1) for rate in (min(rates), max(rates))],
        "portable": _means(cases, kernels.tuned_us(runtime, cases, twins=False)),
    }


def textbook_figures(runtime: Runtime, cases: Sequence[Case]) -> dict[str, Any]:
    few = cases[: _PLAIN_WINDOWS * len(KERNELS)]
    chosen = {"plain": few, "viper": cases, "c": cases}
    times = {name: _means(c, kernels.textbook_us(runtime, c, name)) for name, c in chosen.items()}
    return {"textbook": times}


def pipeline_figures(runtime: Runtime, model_bin: bytes, counts: np.ndarray) -> dict[str, Any]:
    found = pipeline.measure(runtime, model_bin, counts)
    return {
        "load_percent": round(found.load_percent, 2),
        "heap_bytes": found.heap_bytes,
        "hop_us": round(found.hop_us),
        "deadline_us": round(found.deadline_us),
        "decisions": found.decisions,
        "stages": [{"name": name, "us": round(time_us)} for name, time_us in found.stages_us],
    }


def slowest_figures(runtime: Runtime, full_bin: bytes, model_bin: bytes) -> dict[str, Any]:
    """Each kernel's slowest input, and the model's slowest hop with its quality check overruled."""
    cases = inputs.slow_cases(parse(full_bin))
    pairs = list(zip(kernels.tuned_us(runtime, cases), cases, strict=True))
    slowest: dict[str, Any] = {}
    for name in KERNELS:
        time_us, signal = max((t, case.signal) for t, case in pairs if case.kernel == name)
        slowest |= {f"{name}_us": time_us, f"{name}_input": signal}
    model = parse(model_bin)
    frames = model.window + (_SLOW_HOPS - 1) * model.hop
    stream = np.concatenate(list(inputs.slow_signals(frames, COUNT_MAX - 2).values()))
    counts = np.tile(stream[:, None], len(model.channels))
    found = pipeline.measure(runtime, model_bin, counts, heedless=True)
    slowest["hop_us"] = found.slowest_hop_us
    slowest["load_percent"] = round(100 * found.slowest_hop_us / found.deadline_us, 2)
    return {"slowest": slowest}
