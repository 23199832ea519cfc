"""What an emulated board's converter plays: a recording, or the simulated wearer."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegmote import recordings
from eegmote.datasets import simulation
from eegmote.support.errors import EegmoteError, warn
from eegmote_firmware.emulation.emulated_board import INPUTS, RATE_HZ

# The example models' electrodes and states, so that either model works as it comes.
ELECTRODES = ("Fp1", "Fp2", "F3", "F4", "P3", "P4", "O1", "O2")
STATES = ("rest", "arithmetic")

_SPELL_S = 30
_LONGEST_S = 3600


@dataclass(frozen=True)
class Signal:
    electrodes: list[str]  # by input
    counts: np.ndarray
    description: str


def simulated(channels: Sequence[str] | None, states: Sequence[str] | None) -> Signal:
    names = _checked(ELECTRODES if channels is None else channels)
    states = STATES if states is None else states
    if not states:
        raise EegmoteError("--states names no state. Give some, as in --states calm,stressed.")
    wearer = simulation.Wearer(channels=names, rate_hz=RATE_HZ)
    counts = np.concatenate([wearer.counts(state, _SPELL_S) for state in states])
    spells = ", then ".join(states)
    return Signal(names, counts, f"a simulated wearer ({spells}; {_SPELL_S} s each)")


def recorded(
    path: Path, channels: Sequence[str] | None, rate_hz: float | None, unit: str | None
) -> Signal:
    recording = recordings.read(path, rate_hz, unit)
    if channels is None:
        channels = recording.eeg_names[:INPUTS]
        if not channels:
            raise EegmoteError(f"{path} has no EEG channel. Name some with --channels.")
        if len(recording.eeg_names) > INPUTS:
            warn(
                f"The converter has {INPUTS} inputs, so it plays the first {INPUTS} of the "
                f"recording's {len(recording.eeg_names)} channels. --channels chooses others."
            )
    names = [channel.name for channel in recording.pick(_checked(channels))]
    if recording.duration_s > _LONGEST_S:
        warn(f"Only the first hour of {path} is played.")
    stop_s = min(recording.duration_s, _LONGEST_S)
    blocks = list(recordings.counts(recording, names, RATE_HZ, 0, stop_s))
    if not blocks:
        raise EegmoteError(f"{path} holds no samples. Choose another recording.")
    return Signal(names, np.concatenate(blocks), f"{path} ({stop_s:.0f} s)")


def _checked(channels: Sequence[str]) -> list[str]:
    if not 0 < len(channels) <= INPUTS:
        raise EegmoteError(
            f"The converter has {INPUTS} inputs. Give --channels 1 to {INPUTS} names, "
            f"not {len(channels)}."
        )
    if len(set(map(recordings.channel_key, channels))) < len(channels):
        raise EegmoteError("--channels names an electrode twice. Give each one once.")
    return list(channels)
