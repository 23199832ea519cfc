from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from eegmote.cli import options as opt
from eegmote.cli import output
from eegmote.cli.destinations import Plot
from eegmote.support.errors import EegmoteError, warn

if TYPE_CHECKING:
    from eegmote.recordings import Recording

_LISTED_MARKERS = 12


def inspect(
    file: opt.File,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    channels: Annotated[
        str | None, Option(metavar="A,B", help="Channels to judge and plot. Default: the EEG.")
    ] = None,
    start: Annotated[float, Option(metavar="S", min=0, help="Judge and plot from here.")] = 0.0,
    stop: Annotated[float | None, Option(metavar="S", help="Judge and plot up to here.")] = None,
    plot: Plot = None,
    json: opt.Json = False,
) -> None:
    """Show a recording's channels, their quality, and its markers."""
    from eegmote import recordings
    from eegmote.analysis.inspection.quality import can_be_judged, judge

    recording = recordings.read(file, rate, unit)
    stop = recording.duration_s if stop is None else min(stop, recording.duration_s)
    if not start < stop:
        raise EegmoteError(
            f"{file} lasts {recording.duration_s:g} s, and nothing of it lies between --start and "
            "--stop. Give a stretch inside it."
        )
    everything = [channel.name for channel in recording.channels]
    chosen = recording.pick(opt.names(channels) or recording.eeg_names or everything)
    if any(channel.eeg and channel.unit is None for channel in recording.channels):
        warn(f"{file} gives no readable unit for its EEG. Give it with --unit (V, mV or uV).")
    with output.progress_bars():
        qualities = judge(recording, [c.name for c in chosen if can_be_judged(c)], start, stop)
    if plot is not None:
        from eegmote.analysis.inspection.plot import plot as draw

        draw(plot, recording, chosen, qualities, start, stop)
    found = _summary(recording, {name: quality.as_dict() for name, quality in qualities.items()})
    if json:
        output.print_json(found)
    else:
        _show(file, found)


def _summary(recording: "Recording", qualities: dict[str, dict]) -> dict:
    channels = [
        {
            "name": channel.name,
            "rate_hz": channel.rate_hz,
            "unit": channel.unit,
            "samples": channel.samples,
            "eeg": channel.eeg,
            "kind": channel.kind,
            "gaps": max(len(channel.stretches) - 1, 0),
            "quality": qualities.get(channel.name),
        }
        for channel in recording.channels
    ]
    return {
        "format": recording.format,
        "duration_s": recording.duration_s,
        "channels": channels,
        "markers": [marker._asdict() for marker in recording.markers],
    }


def _size_cells(channel: dict) -> list[str]:
    return [f"{channel['rate_hz']:g}", channel["unit"] or "?", str(channel["samples"])]


def _quality_cells(quality: dict) -> list[str]:
    faults = ", ".join(
        f"{name} {max(share, 0.01):.0%}" for name, share in quality["faults"].items()
    )
    return [f"{quality['usable']:.0%}", str(quality["rms_uv"] or 0), faults]


def _show(file: Path, found: dict) -> None:
    channels, markers = found["channels"], found["markers"]
    gaps = max(channel["gaps"] for channel in channels)
    output.console().print(
        f"{file}: {found['format']}, {found['duration_s']:g} s, "
        f"{sum(channel['eeg'] for channel in channels)} of {len(channels)} channels EEG"
        + (f", {gaps} gap{'s' * (gaps > 1)}" if gaps else ""),
        soft_wrap=True,
    )
    if judged := [channel for channel in channels if channel["quality"]]:
        output.print_table(
            ["EEG", "Hz", "Unit", "Samples", "Usable", "RMS µV", "Faults"],
            ([c["name"], *_size_cells(c), *_quality_cells(c["quality"])] for c in judged),
        )
    if others := [channel for channel in channels if not channel["quality"]]:
        output.print_table(
            ["Channel", "Hz", "Unit", "Samples", "Kind"],
            ([c["name"], *_size_cells(c), c["kind"]] for c in others),
        )
    if not markers:
        output.console().print("No markers.")
        return
    first = {marker["label"]: marker["onset_s"] for marker in reversed(markers)}
    times = Counter(marker["label"] for marker in markers)
    output.print_table(
        ["Marker", "Times", "First at (s)"],
        ([label[:60], n, f"{first[label]:.3f}"] for label, n in times.most_common(_LISTED_MARKERS)),
    )
    if len(times) > _LISTED_MARKERS:
        output.console().print(f"And {len(times) - _LISTED_MARKERS} more; --json lists them all.")
