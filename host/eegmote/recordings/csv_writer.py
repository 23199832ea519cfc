"""CSV: `time_s` and the channels. Markers go in a file beside it, so that it is all numbers."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from eegmote.recordings.recording import Channel, Marker, Recording, fetch
from eegmote.support import text
from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError
from eegmote.support.progress import track

TIME_FORMAT = "%.7f"
MARKERS_SUFFIX = ".markers.csv"
_BLOCK_VALUES = 1 << 17


def markers_path(path: Path) -> Path:
    return path.with_suffix(MARKERS_SUFFIX)


def read_markers(path: Path) -> list[Marker]:
    """The markers that stand beside the CSV file at `path`."""
    if path.suffix.casefold() != ".csv" or not markers_path(path).is_file():
        return []
    markers = []
    for row in text.read_table(markers_path(path), required=("onset_s", "label")).rows:
        onset_s = row.seconds("onset_s")
        if onset_s is None:
            raise row.error("the onset is empty. Give it in seconds from the first sample.")
        markers.append(Marker(onset_s, row["label"], row.seconds("duration_s") or 0.0))
    return markers


def _blocks(channels: Sequence[Channel]) -> Iterator[tuple[int, int]]:
    """Positions where any channel has samples, and the first, from which markers are timed."""
    size = max(_BLOCK_VALUES // len(channels), 1)
    done = 0
    spans = {(run.position, run.length) for channel in channels for run in channel.stretches}
    for position, length in sorted({(0, 1), *spans}):
        for start in range(max(position, done), position + length, size):
            done = min(start + size, position + length)
            yield start, done


def save_csv(path: Path, recording: Recording) -> None:
    channels = recording.channels
    rates = sorted({channel.rate_hz for channel in channels})
    if len(rates) > 1:
        listed = ", ".join(f"{rate:g}" for rate in rates)
        raise EegmoteError(
            f"A CSV file has one rate, and these channels have {listed} Hz. Choose channels of "
            "one rate with --channels, or write an .edf file."
        )
    scales, units = zip(*map(recording.export_unit, channels), strict=True)
    header = [
        channel.name if unit == "uV" else f"{channel.name} [{unit or '?'}]"
        for channel, unit in zip(channels, units, strict=True)
    ]
    row_format = TIME_FORMAT + ",%.10g" * len(channels) + "\n"
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as out:
        text.write_rows(out, [["time_s", *header]])
        blocks = list(_blocks(channels))
        for start, stop in track(blocks, "Writing", len(blocks)):
            values = fetch(channels, start, stop) * np.array(scales)[:, None]
            rows = np.vstack([np.arange(start, stop) / rates[0], values]).T
            out.write(row_format * len(rows) % tuple(rows.ravel().tolist()))
        if recording.markers or markers_path(path).exists():
            text.write_csv(
                markers_path(path),
                ["onset_s", "duration_s", "label"],
                [(round(m.onset_s, 9), round(m.duration_s, 9), m.label) for m in recording.markers],
            )
