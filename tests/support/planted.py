"""Simulated studies in which the states differ in one known way, or in none."""

import numpy as np
from scipy import signal

from eegmote import recordings
from eegmote.support import text

RATE_HZ = 250
CHANNELS = ("Fp1", "Fp2", "O1", "O2")
# Labels that a browser, matplotlib, rich, a terminal or a spreadsheet might act on.
AWKWARD = ('<img src=x onerror="document.title=1">', "=$\\nope{$ [/b]\x1b[2J")


def band(rng, frames, low_hz, high_hz, rms_uv):
    sections = signal.butter(3, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    noise = signal.sosfilt(sections, rng.standard_normal(frames))
    return noise * rms_uv / noise.std()


def nothing(eeg, rng):
    pass


def alpha_at_o2(eeg, rng):
    eeg[:, 3] += band(rng, len(eeg), 9.5, 12, 15)


def muscle(eeg, rng):
    for channel in eeg.T:
        channel += band(rng, len(eeg), 25, 100, 20) * (1 + 0.5 * np.sin(np.arange(len(eeg)) / 200))


def blinks(eeg, rng):
    t = np.arange(len(eeg)) / RATE_HZ
    for at in np.arange(0.5, t[-1], 1.3):
        eeg[:, :2] += rng.uniform(60, 160) * np.exp(-(((t - at) / 0.12) ** 2))[:, None]


def planted(folder, effect, people=6, labels=("a", "b"), channels=CHANNELS, seconds=10, repeats=1):
    """`effect(eeg, rng)` alters the second label's trials. Returns the folder."""
    rng, rows = np.random.default_rng(0), []
    frames = seconds * RATE_HZ
    folder.mkdir(exist_ok=True)
    for person in range(people):
        trials = []
        for i, label in enumerate(labels * repeats):
            white = rng.standard_normal((frames, len(channels)))
            eeg = signal.lfilter([3], [1, -0.9], white, axis=0)
            eeg *= np.exp(rng.normal(0, 0.1, len(channels)))
            if label == labels[1]:
                effect(eeg, rng)
            trials.append(eeg)
            rows.append((f"p{person}.edf", f"p{person}", label, i * seconds, (i + 1) * seconds))
        path = folder / f"p{person}.edf"
        recordings.write_edf(path, np.concatenate(trials), list(channels), RATE_HZ, [])
    text.write_csv(folder / "trials.csv", ("file", "subject", "label", "start_s", "stop_s"), rows)
    return folder
