"""The quality check on its own, for `eegmote doctor`: is what each input carries EEG?"""

import sys

from eegmote_device import clock, noise
from eegmote_device.frontend import Frontend
from eegmote_device.model import Model
from eegmote_device.quality import NAMES
from eegmote_device.sources.base import END, Source
from eegmote_device.viper import const, words

_PATIENCE_MS = const(5000)


def listen(source: Source, model: Model) -> "list[str]":
    """Start `source`, and return each channel's fault in the last window, or nothing without one.

    It stops as soon as no channel looks like noise. `model` needs no features.
    """
    width = len(model.channels)
    counts = words(32 * width)
    if sys.implementation.name != "micropython":  # compile the kernels before sampling starts
        spare = Frontend(model)
        for _ in range(model.window // 32 + 1):
            spare.feed(counts, 0, 32)
    frontend = Frontend(model)
    faults: list[str] = []
    left = noise.SECONDS * model.rate_hz + model.window
    source.start()
    try:
        heard_ms = clock.ticks_ms()
        while left > 0 and clock.ticks_diff(clock.ticks_ms(), heard_ms) < _PATIENCE_MS:
            frames = source.read(counts)
            if frames == END:
                break
            if not frames:
                clock.sleep_ms(10)
                continue
            heard_ms = clock.ticks_ms()
            left -= frames
            done = 0
            while done < frames:
                done = frontend.feed(counts, done, frames)
                if frontend.ready:
                    faults = [NAMES[fault] for fault in frontend.faults]
                    if not any(frontend.doubtful(channel) for channel in range(width)):
                        return faults
    finally:
        source.stop()
    return faults
