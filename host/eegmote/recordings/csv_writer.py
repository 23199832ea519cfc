"""CSV: `time_s`, the channels, and a `marker` column if there are markers."""

from pathlib import Path

import numpy as np

from eegmote import text
from eegmote.atomic import replacing
from eegmote.recordings.recording import Recording, fetch


def save_csv(path: Path, recording: Recording) -> None:
    channels = recording.channels
    rate = channels[0].rate_hz
    values = fetch(channels, 0, channels[0].length) * [[recording.scale_uv(c)] for c in channels]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as out:
        text.write_rows(out, [["time_s", *(channel.name for channel in channels)]])
        rows = np.vstack([np.arange(values.shape[1]) / rate, values]).T
        np.savetxt(out, rows, "%.6f", ",")
