"""A simulated wearer, for demos and tests. Its scores say nothing about real people.

Each state sets the strength of five rhythms and the left-right balance of alpha. Each person and
each spell varies them. On top come pink noise, blinks, mains hum and electrode offsets.
"""

import csv
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import signal

from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV

CHANNELS = ("Fp1", "Fp2", "O1", "O2")
EMOTIONS = ("calm", "happy", "sad", "stressed")
LOOSE = "loose electrode"  # as a state: the first electrode comes off

_CENTRES_HZ = (2.5, 6.0, 10.0, 20.0, 36.0)
_WIDTHS_HZ = (2.0, 2.5, 2.0, 8.0, 8.0)
# RMS µV of delta, theta, alpha, beta and gamma, then the log ratio of right to left alpha.
_PROFILES = {
    "calm": (5, 4, 14, 3, 1.0, 0.0),
    "happy": (5, 4, 7, 5, 3.5, 0.8),
    "sad": (7, 11, 6, 3, 1.0, -0.8),
    "stressed": (5, 5, 3, 10, 2.5, -0.2),
    "neutral": (5, 4, 7, 4, 1.5, 0.0),
    "rest": (5, 4, 11, 3, 1.0, 0.0),
    "arithmetic": (5, 8, 4, 7, 2.0, 0.0),
    "eyes closed": (5, 4, 20, 3, 1.0, 0.0),
    "eyes open": (5, 4, 5, 4, 1.5, 0.0),
}


def _profile(state: str) -> np.ndarray:
    """A state that has no profile gets one drawn from its name."""
    name = state.casefold().replace("_", " ").replace("-", " ")
    if name in _PROFILES:
        return np.array(_PROFILES[name], float)
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    rhythms = np.array(_PROFILES["neutral"][:5]) * np.exp(rng.uniform(-0.9, 0.9, 5))
    return np.append(rhythms, rng.uniform(-0.8, 0.8))


class Wearer:
    """One simulated person. Successive calls to `generate` continue one signal."""

    def __init__(
        self, person: int = 0, channels: Sequence[str] = CHANNELS, rate_hz: int = 250, seed: int = 0
    ) -> None:
        self.channels = list(channels)
        self.rate_hz = rate_hz
        count = len(self.channels)
        traits = np.random.default_rng([person, 1])
        self._gains = np.exp(traits.normal(0, 0.12, (5, 1)) + traits.normal(0, 0.08, count))
        self._offsets_uv = traits.uniform(-20_000, 20_000, count)
        self._rng = np.random.default_rng([person, seed, 2])
        self._sides = np.array([_side(name) for name in self.channels])
        self._frontal = np.array([n.casefold().startswith(("fp", "af")) for n in self.channels])
        self._filters = [
            signal.iirpeak(min(centre, 0.45 * rate_hz), centre / width, fs=rate_hz)
            for centre, width in zip(_CENTRES_HZ, _WIDTHS_HZ, strict=True)
        ]
        self._filters.append(([0.1, 0, 0], [1, -0.9, 0]))  # the background
        self._memory = np.zeros((len(self._filters), 2, count))
        self._frame = 0
        self._state = ""
        self._rms_uv = self._gains * _profile("neutral")[:5, None]
        self._blink_s = self._rng.exponential(6)

    def _enter(self, state: str) -> None:
        self._state = state
        if state != LOOSE:
            profile = _profile(state)
            spell = np.exp(self._rng.normal(0, 0.08, (5, 1)))
            self._rms_uv = self._gains * profile[:5, None] * spell
            self._rms_uv[2] *= np.exp(profile[5] * self._sides / 2)

    def generate(self, state: str, seconds: float) -> np.ndarray:
        """The next stretch in µV, of shape (frames, channels)."""
        if state != self._state:
            self._enter(state)
        frames = round(seconds * self.rate_hz)
        shape = (frames, len(self.channels))
        t = (self._frame + np.arange(frames)) / self.rate_hz
        self._frame += frames
        eeg = self._rng.normal(0, 0.5, shape)
        if not frames:
            return eeg
        floor = eeg[:, 0].copy()
        for i, ((b, a), rms) in enumerate(zip(self._filters, [*self._rms_uv, 5.0], strict=True)):
            noise = self._rng.standard_normal(shape)
            rhythm, self._memory[i] = signal.lfilter(b, a, noise, axis=0, zi=self._memory[i])
            eeg += rhythm * (rms / np.sqrt(b[0] if b[2] else b[0] / (2 - b[0])))
        while self._blink_s < t[-1] + 0.3:
            eeg += np.outer(70 * np.exp(-(((t - self._blink_s) / 0.08) ** 2)), self._frontal)
            if self._blink_s > t[-1] - 0.3:
                break  # the next stretch finishes this blink
            self._blink_s += 0.7 + self._rng.exponential(6)
        hum = np.sin(2 * np.pi * 50 * t)
        eeg += 8 * hum[:, None] + self._offsets_uv
        if state == LOOSE:
            eeg[:, 0] = self._offsets_uv[0] + 1500 * hum + floor
        return eeg

    def counts(self, state: str, seconds: float) -> np.ndarray:
        """The next stretch as a converter would deliver it."""
        counts = np.rint(self.generate(state, seconds) / COUNT_UV)
        return np.clip(counts, COUNT_MIN, COUNT_MAX).astype(np.int32)


def _side(name: str) -> int:
    """-1 on the left of the head, 1 on the right, 0 on the midline or unknown."""
    return 0 if not name[-1:].isdigit() else -1 if int(name[-1]) % 2 else 1


def write_dataset(
    folder: Path,
    people: int = 6,
    states: Sequence[str] = EMOTIONS,
    repeats: int = 2,
    seconds: int = 15,
    channels: Sequence[str] = CHANNELS,
    seed: int = 0,
    rate_hz: int = 250,
) -> Path:
    """Write a simulated study, one EDF+ file a person, and return its trials.csv."""
    from eegmote.recordings import write_edf

    folder.mkdir(parents=True, exist_ok=True)
    rows = []
    for person in range(people):
        wearer = Wearer(person, channels, rate_hz, seed)
        order = np.random.default_rng([person, seed]).permutation(list(states) * repeats).tolist()
        eeg = np.concatenate([wearer.generate(state, seconds) for state in order])
        name = f"simulated{person + 1:02d}"
        write_edf(folder / f"{name}.edf", eeg - eeg.mean(0), wearer.channels, wearer.rate_hz, [])
        for i, state in enumerate(order):
            rows.append((f"{name}.edf", name, state, i * seconds, (i + 1) * seconds))
    with (folder / "trials.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("file", "subject", "label", "start_s", "stop_s"), *rows])
    return folder / "trials.csv"
