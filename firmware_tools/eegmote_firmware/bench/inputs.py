"""What the kernels are timed on: windows of EEG, and signals chosen to be slow."""

from dataclasses import dataclass

import numpy as np

from eegmote_device.errors import EegmoteError
from eegmote_device.frontend import Frontend
from eegmote_device.kernels.rqa import Rqa
from eegmote_device.model import Model
from eegmote_device.samples import SAMPLE_MAX
from eegmote_device.viper import ptr32, words, words_of

KERNELS = ("dwt", "rqa", "duffing")

_RECURRENCE = 0.1


@dataclass(frozen=True)
class Case:
    """One call of a kernel: its samples, and the settings that `board.kernels` expects."""

    kernel: str
    signal: str
    samples: np.ndarray
    given: np.ndarray


def as_words(values: np.ndarray) -> ptr32:
    return words_of(values.ravel().tolist())


def usable_windows(model: Model, counts: np.ndarray) -> np.ndarray:
    """Every channel's conditioned windows, as rows, wherever no channel has a fault."""
    frontend, source, found = Frontend(model), as_words(counts), []
    done = 0
    while done < len(counts):
        done = frontend.feed(source, done, len(counts))
        if frontend.ready and not frontend.fault:
            found.append(np.array(frontend.windows))
    if not found:
        raise EegmoteError(
            "The recording has no window that is usable on every channel. `eegmote inspect` shows "
            "why; choose other --channels or another file."
        )
    return np.concatenate(found)


def recurrence(samples: np.ndarray, threshold: int) -> float:
    out = words(6)
    Rqa(len(samples)).run(as_words(samples), threshold, out)
    return out[0] / 4096


def _threshold(samples: np.ndarray) -> int:
    """The least that makes a tenth of the plot recur."""
    states = np.lib.stride_tricks.sliding_window_view(samples, 3)
    distances = np.abs(states[:, None] - states).max(axis=2)
    return int(np.quantile(distances, _RECURRENCE, method="lower")) + 1


def _cases(model: Model, signal: str, samples: np.ndarray, halved: np.ndarray) -> list[Case]:
    parts = {part["module"]: part for part in model.settings["features"]}
    bank = model.arrays[parts["features.bands"]["arrays"]["bank"]]
    duffing = parts["features.duffing"]
    drive = model.arrays[duffing["arrays"]["drive"]]
    return [
        Case("dwt", signal, samples, np.array(bank)),
        Case("rqa", signal, halved, np.array([_threshold(halved)])),
        Case("duffing", signal, samples, np.array([duffing["gain"], duffing["shift"], *drive])),
    ]


def eeg_cases(model: Model, windows: np.ndarray) -> list[Case]:
    """Each window's newest 256 samples. RQA takes every second one, as in the `full` recipe."""
    return [case for row in windows for case in _cases(model, "EEG", row[-256:], row[-255::2])]


def slow_signals(size: int, limit: int) -> dict[str, np.ndarray]:
    n, rng = np.arange(size), np.random.default_rng(0)
    signals = {
        "constant": np.full(size, limit),
        "alternating": limit * (1 - n % 2 * 2),
        "period of 5": limit * np.sin(n * 2 * np.pi / 5),
        "period of 25": limit * np.sin(n * 2 * np.pi / 25),
        "full-scale square": limit * (1 - n // 16 % 2 * 2),
        "full-scale noise": rng.uniform(-limit, limit, size),
        "full-scale ramp": np.linspace(limit, -limit, size),
        "spike on a falling ramp": np.where(n % 128 == 1, limit, -n % 128),  # the sort's worst
    }
    return {name: np.rint(signal).astype(np.int32) for name, signal in signals.items()}


def slow_cases(model: Model) -> list[Case]:
    """RQA gets each signal at thresholds from a tenth of the plot to all of it."""
    cases = []
    for name, signal in slow_signals(256, SAMPLE_MAX).items():
        cases += _cases(model, name, signal, signal[:128])
        for share in (0.25, 0.5, 0.75, 1):
            threshold = int(share * np.ptp(signal[:128])) + 1
            cases.append(Case("rqa", name, signal[:128], np.array([threshold])))
    return cases
