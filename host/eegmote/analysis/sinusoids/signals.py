"""Each state's stretches of usable signal, from a dataset or from one recording."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from eegmote import datasets, recordings
from eegmote.datasets import Dataset, Trial
from eegmote.features.conditioning import Conditioning
from eegmote.features.spectral import alpha_taps, rms_width
from eegmote.support import text
from eegmote.support.errors import EegmoteError
from eegmote.training.extraction import Signal
from eegmote.training.options import pick_channels

# Windows that don't overlap, so that the usable ones join up into stretches.
CONDITIONING = Conditioning(window=128, hop=128, refuse_noise=False)  # a tone is worth fitting

_LARGEST_LIST_BYTES = 4 << 20


def trials_of(source: Dataset | Path | str, rate_hz: float | None, unit: str | None) -> Dataset:
    """A lone recording becomes one trial, labelled with its file's name."""
    if isinstance(source, Dataset) or _lists_trials(Path(source)):
        dataset = datasets.load(source)
        trials = [
            replace(trial, rate_hz=trial.rate_hz or rate_hz, unit=trial.unit or unit)
            for trial in dataset.trials
        ]
        return replace(dataset, trials=tuple(trials))
    path = Path(source)
    return Dataset(path, (Trial(path, path.stem, rate_hz=rate_hz, unit=unit),))


def _lists_trials(path: Path) -> bool:
    if path.is_dir() or path.name.casefold() == "trials.csv":
        return True
    if not path.is_file() or path.stat().st_size > _LARGEST_LIST_BYTES:
        return False
    try:
        text.read_table(path, required=("file", "label"))
    except EegmoteError:
        return False
    return True


def channels_of(dataset: Dataset, names: Sequence[str] | None) -> list[str]:
    """Those that were named, or else the first EEG channel."""
    first = dataset.trials[0].read()
    if names is not None:
        return pick_channels(first, names)
    if not first.eeg_names:
        raise EegmoteError(f"{first.name} has no channel known as EEG. Name one with --channels.")
    if len(dataset.trials) == 1:
        return [recordings.display_name(first.eeg_names[0])]
    return dataset.shared_channels()[:1]


def stretches(trials: Sequence[Trial], channel: str, span: int, spans: int) -> list[np.ndarray]:
    """Unbroken conditioned signal in µV: about `spans` times `span` samples, over the trials."""
    chosen = np.unique(np.linspace(0, len(trials) - 1, min(len(trials), spans)).astype(int))
    enough = math.ceil(spans / len(chosen))
    return [found for index in chosen for found in _usable(trials[index], channel, span, enough)]


def _usable(trial: Trial, channel: str, span: int, spans: int) -> Iterator[np.ndarray]:
    """Stops at `spans` whole spans. Shorter stretches count too, up to a limit on memory."""
    pieces: list[np.ndarray] = []
    allowance = 50 * span * spans
    for window in Signal(CONDITIONING, (channel,)).windows(trial):
        if not window.fault:
            pieces.append(window.window_uv()[0])
            allowance -= CONDITIONING.window
        whole = len(pieces) * CONDITIONING.window // span
        if whole >= spans or allowance <= 0:
            break
        if window.fault and pieces:
            yield np.concatenate(pieces)
            pieces, spans = [], spans - whole
    if pieces:
        yield np.concatenate(pieces)


def derived(eeg: np.ndarray, signal: str) -> np.ndarray:
    """The signals of the `spectral` recipe, in floating point."""
    if signal == "eeg":
        return eeg
    alpha = ndimage.convolve1d(eeg, alpha_taps(CONDITIONING.rate_hz), mode="mirror")
    if signal == "alpha":
        return alpha
    power = ndimage.uniform_filter1d(alpha**2, rms_width(CONDITIONING.rate_hz), mode="mirror")
    return np.sqrt(np.maximum(power, 0))
