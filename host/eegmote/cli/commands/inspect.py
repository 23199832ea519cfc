from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from eegmote.cli import options as opt
from eegmote.cli import output
from eegmote.cli.destinations import Plot, announce
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.faults import FAULT_CURES

if TYPE_CHECKING:
    from eegmote.recordings import Recording

_LISTED_MARKERS = 12
_LISTED_CHANNELS = 6
_GOOD_SHARE = 0.9


def inspect(
    file: opt.File,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    channels: Annotated[
        str | None,
        Option(metavar="A,B", help="The channels to check. Default: the EEG and spare inputs."),
    ] = None,
    start: Annotated[float, Option(metavar="S", min=0, help="Start at this time.")] = 0.0,
    stop: Annotated[float | None, Option(metavar="S", help="Stop at this time.")] = None,
    plot: Plot = None,
    json: opt.Json = False,
) -> None:
    """Show a recording's channels, their signal quality and its markers."""
    from eegmote import recordings
    from eegmote.analysis.inspection.quality import can_be_judged, is_electrode, judge

    recording = recordings.read(file, rate, unit)
    stop = recording.duration_s if stop is None else min(stop, recording.duration_s)
    if not start < stop:
        raise EegmoteError(
            f"{file} lasts {recording.duration_s:g} s, and nothing of it lies between --start and "
            "--stop. Give times inside the recording."
        )
    if named := opt.names(channels):
        electrodes = recording.pick(named)
    else:
        electrodes = [channel for channel in recording.channels if is_electrode(channel)]
    chosen = electrodes or recording.channels
    if any(channel.eeg and channel.unit is None for channel in recording.channels):
        warn(f"{file} gives no readable unit for its EEG. Give it with --unit (V, mV or uV).")
    with output.progress_bars():
        qualities = judge(recording, [c.name for c in electrodes if can_be_judged(c)], start, stop)
    if plot is not None:
        from eegmote.analysis.inspection.plot import plot as draw

        draw(plot, recording, chosen, qualities, start, stop)
    found = _summary(recording, {name: quality.as_dict() for name, quality in qualities.items()})
    if json:
        output.print_json(found)
    else:
        _show(file, found, stop - start)
    announce(plot)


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
            "lost_samples": channel.length - channel.samples,
            "quality": qualities.get(channel.name),
        }
        for channel in recording.channels
    ]
    return {
        "format": recording.format,
        "duration_s": recording.duration_s,
        "start": recording.start and recording.start.isoformat(),
        "channels": channels,
        "markers": [marker._asdict() for marker in recording.markers],
    }


def _size_cells(channel: dict) -> list[str]:
    return [f"{channel['rate_hz']:g}", channel["unit"] or "?", str(channel["samples"])]


def _quality_cells(quality: dict) -> list[str]:
    faults = ", ".join(
        f"{name} {max(share, 0.01):.0%}" for name, share in quality["faults"].items()
    )
    hum = str(quality["hum_uv"] or "")
    return [f"{quality['usable']:.0%}", str(quality["rms_uv"] or 0), hum, faults]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _overview(file: Path, found: dict) -> str:
    channels = found["channels"]
    words = (
        f"{file}: {found['format']}, {found['duration_s']:g} s, "
        f"{sum(channel['eeg'] for channel in channels)} of {len(channels)} channels EEG"
    )
    worst = max(channels, key=lambda channel: channel["gaps"])
    if worst["gaps"]:
        words += (
            f", {_count(worst['gaps'], 'gap')} ({_count(worst['lost_samples'], 'sample')} lost)"
        )
    return words + (f", started {found['start'][:19].replace('T', ' ')}" if found["start"] else "")


def _verdicts(judged: list[dict], seconds: float) -> Iterator[str]:
    """The conclusion, and then the cure for each poor channel's commonest fault."""
    from eegmote_device.noise import SECONDS

    poor: dict[str, list[str]] = {}
    for channel in judged:
        if channel["quality"]["usable"] < _GOOD_SHARE:
            poor.setdefault(next(iter(channel["quality"]["faults"])), []).append(channel["name"])
    good = len(judged) - sum(map(len, poor.values()))
    yield (
        f"{good} of {_count(len(judged), 'channel')} {'is' if good == 1 else 'are'} usable in at "
        f"least {_GOOD_SHARE:.0%} of the 2 s windows."
    )
    for fault, names in poor.items():
        more = len(names) - _LISTED_CHANNELS
        listed = ", ".join(names[:_LISTED_CHANNELS]) + (f" and {more} more" if more > 0 else "")
        yield f"The main fault on {listed} is {fault}. {FAULT_CURES[fault]}"
    if "noise" in poor:
        yield "Noise takes 8 s to recognise, so the windows before that count as usable."
    elif seconds < SECONDS:
        yield f"It takes {SECONDS} s of signal to be sure that an input is EEG, and not noise."


def _show(file: Path, found: dict, seconds: float) -> None:
    channels, markers = found["channels"], found["markers"]
    output.console().print(_overview(file, found), soft_wrap=True)
    if judged := [channel for channel in channels if channel["quality"]]:
        for sentence in _verdicts(judged, seconds):
            output.console().print(sentence)
        output.print_table(
            ["Electrode", "Hz", "Unit", "Samples", "Usable", "RMS µV", "Hum µV", "Faults"],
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
        ["Marker", "Count", "First at (s)"],
        ([label[:60], n, f"{first[label]:.3f}"] for label, n in times.most_common(_LISTED_MARKERS)),
    )
    if len(times) > _LISTED_MARKERS:
        output.console().print(f"There are {len(times) - _LISTED_MARKERS} more. --json lists all.")
