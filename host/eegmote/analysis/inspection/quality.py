"""Each channel's quality, as the device's front end judges it with the default settings."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import periodogram

from eegmote import recordings
from eegmote.features.conditioning import Conditioning
from eegmote.features.windows import each_window
from eegmote.recordings import Channel, Recording
from eegmote.recordings.units import microvolts_in
from eegmote.support.progress import track
from eegmote_device.quality import GAP, NAMES, OK
from eegmote_device.samples import COUNT_UV, LOST, SAMPLE_UV

CONDITIONING = Conditioning()
FREQUENCIES_HZ = np.fft.rfftfreq(CONDITIONING.window, 1 / CONDITIONING.rate_hz)

_BLOCK_WINDOWS = 16
_TRACE_POINTS = 4000
_LOWEST_RATE_HZ = 50


@dataclass(frozen=True)
class Quality:
    faults: np.ndarray  # for each window, an index into `eegmote_device.quality.NAMES`
    rms_uv: float | None  # the median over the windows, after filtering
    hum_uv: int  # the median amplitude of the hum that was cancelled; 0 if the notches sufficed
    trace_uv: np.ndarray  # the filtered signal's lowest and highest value in each of many moments
    density: np.ndarray  # µV²/Hz at `FREQUENCIES_HZ`, before filtering

    def as_dict(self) -> dict:
        shares = np.bincount(self.faults, minlength=len(NAMES)) / len(self.faults)
        order = np.argsort(-shares, kind="stable")
        return {
            "usable": round(float(shares[OK]), 4),
            "faults": {NAMES[i]: round(float(shares[i]), 4) for i in order if i and shares[i]},
            "rms_uv": self.rms_uv,
            "hum_uv": self.hum_uv,
        }


class _Spectra:
    """Averages periodograms over the blocks that pass through it."""

    def __init__(self, channels: int) -> None:
        self.total = np.zeros((channels, len(FREQUENCIES_HZ)))
        self.count = np.zeros((channels, 1))

    def watch(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        size = CONDITIONING.window
        for block in blocks:
            if whole := len(block) // size:
                windows = block[: whole * size].T.reshape(-1, whole, size)
                _, density = periodogram(windows * COUNT_UV, CONDITIONING.rate_hz, "hann")
                sound = (windows != LOST).all(axis=2, keepdims=True)
                self.total += (density * sound).sum(axis=1)
                self.count += sound.sum(axis=1)
            yield block


def is_electrode(channel: Channel) -> bool:
    """EEG, or a headset's spare input, which may have an electrode on it or be floating."""
    return channel.eeg or ("aux" in channel.name.casefold() and can_be_judged(channel))


def can_be_judged(channel: Channel) -> bool:
    known = microvolts_in(channel.unit) is not None
    return known and channel.rate_hz >= _LOWEST_RATE_HZ and channel.samples > 0


def judge(
    recording: Recording, names: Sequence[str], start_s: float, stop_s: float
) -> dict[str, Quality]:
    """The quality of the channels `names`. Empty if the stretch is shorter than a window."""
    if not names:
        return {}
    rate_hz, hop, size = CONDITIONING.rate_hz, CONDITIONING.hop, CONDITIONING.window
    frames = (stop_s - start_s) * rate_hz
    moment = min(1 << max(int(frames / _TRACE_POINTS).bit_length() - 1, 0), hop)
    block = size * _BLOCK_WINDOWS
    blocks = recordings.counts(recording, names, rate_hz, start_s, stop_s, block_frames=block)
    spectra = _Spectra(len(names))
    watched = spectra.watch(track(blocks, "Judging quality", int(frames // block) + 1))
    faults: list[np.ndarray] = []
    levels, traces, hums = [], [], []
    for frontend in each_window(CONDITIONING.frontend(names), watched):
        window = (np.array(frontend.windows) * SAMPLE_UV).astype(np.float32)
        moments = (window[:, -hop:] if faults else window).reshape(len(names), -1, moment)
        traces.append(np.stack([moments.min(axis=2), moments.max(axis=2)], axis=2))
        faults.append(np.array(frontend.faults, np.uint8))
        levels.append(window.std(axis=1))
        hums.append([frontend.hum_uv(channel) for channel in range(len(names))])
    if not faults:
        return {}

    found = {}
    columns = np.transpose(faults), np.transpose(levels), np.concatenate(traces, axis=1)
    densities = spectra.total / np.maximum(spectra.count, 1)
    rows = zip(names, *columns, np.median(hums, axis=0), densities, strict=True)
    for name, fault, level, trace, hum_uv, density in rows:
        heard = level[fault != GAP]
        rms_uv = round(float(np.median(heard)), 1) if len(heard) else None
        found[name] = Quality(fault, rms_uv, round(hum_uv), trace, density)
    return found
