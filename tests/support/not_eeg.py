"""Simulated hum and inputs that are not EEG, in µV, and the front end's verdicts on a signal."""

from fractions import Fraction

import numpy as np
from scipy import signal

from eegmote.features.conditioning import Conditioning
from eegmote.features.windows import each_window
from eegmote_device.samples import COUNT_UV, SAMPLE_UV

RATE_HZ = 250


def times(frames, rate_hz=RATE_HZ):
    return np.arange(frames)[:, None] / rate_hz


def hum(rng, shape, hz, uv, rate_hz=RATE_HZ):
    """Hum that wanders by 30% in size and 0.05 Hz in pitch, with harmonics of 20% and 10%."""
    t = times(shape[0], rate_hz)
    slow, fast = rng.uniform(0, 2 * np.pi, (2, shape[1]))
    size = uv * (1 + 0.3 * np.sin(2 * np.pi * rng.uniform(0.05, 0.25) * t + slow))
    phase = 2 * np.pi * hz * t + np.sin(2 * np.pi * 0.05 * t) + fast
    return size * (np.sin(phase) + 0.2 * np.sin(2 * phase + 1) + 0.1 * np.sin(3 * phase + 2))


def white(rng, shape, uv, recorded_hz=RATE_HZ):
    """White noise, resampled from the rate at which it was recorded."""
    ratio = Fraction(RATE_HZ, recorded_hz)
    noise = rng.normal(0, uv, (int(shape[0] / ratio) + 1, shape[1]))
    return signal.resample_poly(noise, ratio.numerator, ratio.denominator)[: shape[0]]


def tone(rng, shape, hz, uv):
    return uv * np.sin(2 * np.pi * hz * times(shape[0]) + rng.uniform(0, 2 * np.pi, shape[1]))


def _low_passed(samples, order, hz):
    return signal.sosfilt(signal.butter(order, hz, fs=RATE_HZ, output="sos"), samples, axis=0)


def _square(rng, shape, hz, uv):
    """The ADS1299's test signal is 1.875 or 3.75 mV, at its clock over 2**21 or 2**20."""
    return uv * np.sign(tone(rng, shape, hz, 1)) + white(rng, shape, 0.2)


# Each takes a random generator and a shape (frames, channels).
NOT_EEG = {
    "white noise, 2 µV": lambda r, s: white(r, s, 2),
    "white noise, 20 µV": lambda r, s: white(r, s, 20),
    "white noise, 100 µV": lambda r, s: white(r, s, 100),
    "white noise from 128 Hz": lambda r, s: white(r, s, 20, 128),
    "white noise from 220 Hz": lambda r, s: white(r, s, 20, 220),
    "white noise from 256 Hz": lambda r, s: white(r, s, 20, 256),
    "white noise from 500 Hz": lambda r, s: white(r, s, 2, 500),
    "white noise cut at 40 Hz": lambda r, s: _low_passed(white(r, s, 20), 4, 40),
    "white noise, alike on every channel": lambda r, s: white(r, (s[0], 1), 20) + np.zeros(s),
    "white noise with drift": lambda r, s: white(r, s, 5) + tone(r, s, 0.15, 100),
    "white noise with 40 µV of hum": lambda r, s: white(r, s, 20) + hum(r, s, 50.1, 40),
    "white noise with 1 mV of hum": lambda r, s: white(r, s, 5) + hum(r, s, 59.8, 1000),
    "a shorted input that drifts": lambda r, s: white(r, s, 0.2) + tone(r, s, 0.3, 30),
    "a 10 Hz tone": lambda r, s: tone(r, s, 10, 20),
    "tones of 2 to 44 Hz, with noise": lambda r, s: (
        tone(r, s, r.uniform(2, 44, s[1]), 20) + white(r, s, 3)
    ),
    "two tones": lambda r, s: tone(r, s, 6.3, 20) + tone(r, s, 21, 20) + white(r, s, 1),
    "the slow test signal": lambda r, s: _square(r, s, RATE_HZ / 256, 1875),
    "the fast test signal": lambda r, s: _square(r, s, RATE_HZ / 128, 3750),
    "a small square wave": lambda r, s: _square(r, s, RATE_HZ / 256, 50),
}


def as_counts(uv):
    return np.rint(uv / COUNT_UV).astype(np.int32)


def through(counts, conditioning=None):
    """Each window's faults, of shape (windows, channels); its µV; and the front end at the end."""
    names = [f"ch{i}" for i in range(counts.shape[1])]
    frontend = (conditioning or Conditioning()).frontend(names)
    found = [(list(w.faults), np.array(w.windows)) for w in each_window(frontend, [counts])]
    faults, windows = zip(*found, strict=True)
    return np.array(faults), np.array(windows) * SAMPLE_UV, frontend
