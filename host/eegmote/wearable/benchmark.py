"""What `eegmote bench` measures: the signal, the model, and the order of work."""

from collections.abc import Callable, Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone

from eegmote import recordings
from eegmote.datasets import simulation
from eegmote.features.base import FEATURE_ONE
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import assemble
from eegmote.model import Model
from eegmote.model.binary import encode
from eegmote.model.recipes import RECIPES, Recipe
from eegmote.support import progress
from eegmote.support.errors import EegmoteError
from eegmote_device.kernels.scoring import CERTAIN
from eegmote_device.model import parse
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, SAMPLE_UV
from eegmote_firmware import cost
from eegmote_firmware.bench import host, inputs, pico, wearable
from eegmote_firmware.runtimes import Pico

CHANNELS = ("Fp1", "Fp2", "F3", "F4", "P3", "P4", "O1", "O2")

_SECONDS = 40  # of signal for the host
_PICO_WINDOWS = 16
_PICO_HOPS = 20
_UNICORN_WINDOWS = 64
_WEARABLE_MODEL = "eegmat-8"
_WEARABLE_SECONDS = 60


def sample_model(
    recipe: Recipe, channels: Sequence[str], counts: np.ndarray, classes: int = 2, rows: int = 60
) -> bytes:
    """A model.bin of the right shape for timing. Its labels are arbitrary, so it knows nothing."""
    settings = recipe.conditioning.settings(channels)
    windows = inputs.usable_windows(assemble(settings), counts) * SAMPLE_UV
    windows = np.resize(
        windows, (max(len(windows) // len(channels), 8), len(channels), windows.shape[1])
    )
    features = [clone(f).fit(windows, np.arange(len(windows)) % classes) for f in recipe.features]
    table = np.hstack([feature.transform(windows) for feature in features]) * FEATURE_ONE
    jitter = np.random.default_rng(0).normal(size=(rows, table.shape[1])) * table.std(axis=0)
    table = np.clip(np.resize(table, jitter.shape) + jitter, 1 - 2**29, 2**29 - 1).astype(np.int32)
    classifier = clone(recipe.classifier).fit_fixed(table, np.arange(rows) % classes)
    settings["classes"] = [f"state {i + 1}" for i in range(classes)]
    settings["smoothing"] = {"span": 4, "threshold": CERTAIN // 2}
    parts = [feature.part(channels, recipe.conditioning.window) for feature in features]
    return encode(assemble(settings, parts, classifier.part()))


class Signal:
    """The start of a recording or, without one, the simulated wearer."""

    def __init__(
        self,
        file: Path | None = None,
        channels: Sequence[str] | None = None,
        rate_hz: float | None = None,
        unit: str | None = None,
    ) -> None:
        if file is None and (channels or rate_hz or unit):
            raise EegmoteError("--channels, --rate and --unit describe a recording. Give a FILE.")
        self._recording = None if file is None else recordings.read(file, rate_hz, unit)
        self._channels = channels
        self.name = "simulated wearer" if file is None else file.name

    def counts(self, channels: Sequence[str], rate_hz: int, seconds: float) -> np.ndarray:
        """A recording that lacks these channels gives its own, used over again if they are few."""
        if self._recording is None:
            wearer = simulation.Wearer(channels=tuple(channels), rate_hz=rate_hz)
            return wearer.counts("calm", seconds)
        names = self._channels or self._recording.eeg_names
        if not names:
            raise EegmoteError(f"{self.name} has no EEG channel. Name some with --channels.")
        if set(map(recordings.channel_key, channels)) <= set(map(recordings.channel_key, names)):
            names = channels
        names = list(names[: len(channels)])
        blocks = list(recordings.counts(self._recording, names, rate_hz, 0, seconds))
        counts = np.concatenate([np.empty((0, len(names)), np.int32), *blocks])
        return counts[:, list(islice(cycle(range(len(names))), len(channels)))]


def run(signal: Signal, firmware: Path | None, model_bin: bytes | None = None) -> dict[str, Any]:
    """The pipeline that is measured is `model_bin`, or else `full` on eight channels.

    The wearable that is measured runs `model_bin`, or else the example model `eegmat-8`.
    """
    runtime = Pico(firmware) if firmware else None
    counts = signal.counts(CHANNELS, Conditioning().rate_hz, _SECONDS)
    full_bin = sample_model(RECIPES["full"], CHANNELS, counts)
    full = parse(full_bin)
    windows = inputs.usable_windows(full, counts)
    cases = inputs.eeg_cases(full, windows)
    dwt, rqa = ([case for case in cases if case.kernel == name] for name in ("dwt", "rqa"))
    timings = host.rqa(rqa[:_UNICORN_WINDOWS]) | host.dwt(dwt)
    report: dict[str, Any] = {
        "signal": signal.name,
        "rp2040": None,
        "wearable": None,
        "host": {key: value and round(value, 2) for key, value in timings.items()},
        "notes": [],
    }
    if runtime:
        spread = np.linspace(0, len(windows) - 1, _PICO_WINDOWS).astype(int)
        cases = inputs.eeg_cases(full, windows[spread])
        binary = model_bin or full_bin
        model = parse(binary)
        seconds = (model.window + _PICO_HOPS * model.hop) / model.rate_hz
        counts = signal.counts(model.channels, model.rate_hz, seconds)
        steps: list[Callable[[], dict[str, Any]]] = [
            lambda: pico.pipeline_figures(runtime, binary, counts),
            lambda: pico.kernel_figures(runtime, cases),
            lambda: pico.slowest_figures(runtime, full_bin, binary),
            lambda: pico.textbook_figures(runtime, cases),
        ]
        report["rp2040"] = {"emulated": True, "estimate": cost.estimate(model).as_dict()}
        for step in progress.track(steps, "Running the emulated Pico"):
            report["rp2040"] |= step()
        for each in progress.track([model_bin], "Running the whole wearable"):
            try:
                report["wearable"] = _wearable(signal, runtime, each or _example())
            except EegmoteError as error:
                report["notes"].append(f"The whole wearable was not measured. {error}")
    report["notes"] = _notes(report) + report["notes"]
    return report


def _example() -> bytes:
    return Model.load(_WEARABLE_MODEL).binary


def _wearable(signal: Signal, runtime: Pico, binary: bytes) -> dict[str, Any]:
    model = parse(binary)
    estimate = cost.estimate(model, "pico_w")
    estimate.check()
    if len(model.channels) > len(CHANNELS):
        raise EegmoteError(f"An ADS1299 has {len(CHANNELS)} inputs, and the model needs more.")
    counts = signal.counts(model.channels, model.rate_hz, _WEARABLE_SECONDS)
    counts = counts.clip(COUNT_MIN, COUNT_MAX)
    found = wearable.measure(runtime.firmware, binary, counts)
    wearable.check(found, binary, counts)
    return found.figures() | {"estimated_load_percent": round(estimate.load_percent, 2)}


def _notes(report: dict[str, Any]) -> list[str]:
    notes = []
    if report["signal"] == Signal().name:
        notes.append("The signal is simulated. For real EEG, give a recording: eegmote bench FILE.")
    if report["rp2040"] is None:
        notes.append(
            "For the Pico's figures, install Node.js, download the UF2 file from "
            "micropython.org/download/RPI_PICO, and name it with --firmware."
        )
    elif report["rp2040"]["textbook"]["c"] is None:
        notes.append(
            "For the figures in C, install arm-none-eabi-gcc (Debian: apt install "
            "gcc-arm-none-eabi; macOS: brew install arm-none-eabi-gcc)."
        )
    if report["host"]["pyunicorn_us"] is None:
        notes.append("To compare RQA with pyunicorn, run `pip install pyunicorn`.")
    return notes
