"""Writes a run as files that other programs read."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import edfio
import numpy as np

from eegmote import recordings
from eegmote.support import text
from eegmote.support.atomic import replacing
from eegmote.wearable.fieldlog.decisions import Decision, Summary
from eegmote.wearable.fieldlog.runs import Run
from eegmote_device.samples import COUNT_MIN, COUNT_UV

_PIECE_S = 4 * 3600  # of raw samples in one file, which bounds the memory needed
_EDF_YEARS = range(1985, 2085)
_ENDINGS = {
    "stopped": "The run was stopped.",
    "disk full": "The log stopped: the disk was full.",
    "low battery": "The log was closed: the battery was nearly empty.",
    "cut": "The log breaks off: the power went, the device reset, or it was still running.",
}

Marker = tuple[float, str, float]  # onset, label, duration


def export(run: Run, folder: Path, raw_format: str = "edf") -> list[Path]:
    """Write the decisions and events as CSV, and the states, with any raw samples, as EDF+."""
    decisions = run.each_decision()
    events = _events(run, decisions)
    paths = [_write_decisions(run, folder), folder / f"{run.name}-events.csv"]
    times = _times(run, [t for t, _ in events])
    rows = ((*event, time) for event, time in zip(events, times, strict=True))
    text.write_csv(paths[1], ("t", "event", "time"), rows)
    markers = [*_spells(run, decisions), *((t, label, 0.0) for t, label in events)]
    paths += _raw(run, markers, folder, raw_format)
    stretches, rate_hz = run.stretches, run.header["rate_hz"]
    missed_s = events[-1][0] - events[0][0] - sum(map(len, stretches)) / rate_hz
    if not stretches or missed_s > run.header["window"] / rate_hz + 2:
        path = folder / f"{run.name}.edf"
        paths.append(path.with_stem(f"{run.name}-states") if path in paths else path)
        _write_annotations(run, markers, paths[-1])
    return paths


def _times(run: Run, ts: Sequence[float]) -> list[str | None]:
    if not run.clock:
        return [None] * len(ts)
    return [time.isoformat(timespec="milliseconds") for time in run.clock.times(ts)]


def _write_decisions(run: Run, folder: Path) -> Path:
    summaries = run.summaries
    entries: Sequence[Decision | Summary] = summaries or run.decisions
    columns: Sequence[str] = Summary._fields[:-1] if summaries else Decision._fields
    path = folder / f"{run.name}{'-summaries' if summaries else ''}.csv"
    times = _times(run, [entry.t for entry in entries])
    rows = (
        (*entry[: len(columns)], "+".join(entry.without), time)
        for entry, time in zip(entries, times, strict=True)
    )
    text.write_csv(path, (*columns, "without", "time"), rows)
    return path


def _events(run: Run, decisions: list[Decision]) -> list[tuple[float, str]]:
    header = run.header
    reset = header["info"].get("reset")
    start = f"Run {header['run']} started"
    start += f" at {run.started:%Y-%m-%d %H:%M:%S} UTC" if run.started else ""
    start += f" after a {reset} restart." if reset not in (None, "power") else "."
    marks = ((mark.t, mark.text) for mark in run.marks)
    between = sorted([*run.events, *marks], key=lambda event: event[0])
    last = [each.t for each in decisions[-1:]] + [t for t, _ in between[-1:]]
    end_s = max([*last, run.frames.stop / header["rate_hz"]])
    return [(0.0, start), *between, (end_s, _ENDINGS[run.ending])]


def _label(decision: Decision) -> str:
    if decision.quality != "ok":
        return f"no signal: {decision.quality}"
    return decision.state or "unsure"


def _without(decision: Decision) -> str:
    return f"without {'+'.join(decision.without)}" if decision.without else ""


def _spells(run: Run, decisions: list[Decision]) -> Iterator[Marker]:
    """Unbroken stretches of one state, and then of the same electrodes left out.

    A decision stands for the hop that it ends.
    """
    hop_s = run.header["hop"] / run.header["rate_hz"]
    for describe in (_label, _without):
        keyed = (((describe(d), d.seq - place), d) for place, d in enumerate(decisions))
        for (label, _), group in groupby(keyed, lambda pair: pair[0]):
            spell = [decision for _, decision in group]
            if label:
                yield round(max(spell[0].t - hop_s, 0), 3), label, round(len(spell) * hop_s, 3)


def _write_annotations(run: Run, markers: list[Marker], path: Path) -> None:
    """With no samples to keep in step with, onsets follow the corrected clock."""
    edges = np.array([(onset, onset + span) for onset, _, span in markers])
    if run.clock:
        edges = np.maximum(run.clock.unix_s(edges) - run.clock.unix_s(0), 0)
    notes = [
        edfio.EdfAnnotation(
            round(start, 3), round(max(stop - start, 0), 3), " ".join(label.split())
        )
        for (start, stop), (_, label, _) in zip(edges.tolist(), markers, strict=True)
    ]
    edf = edfio.Edf([], annotations=notes)
    if (start := run.time(0.5)) and start.year in _EDF_YEARS:  # to the nearest second
        edf.recording = edfio.Recording(startdate=start.date())
        edf.starttime = start.time().replace(microsecond=0)
    with replacing(path) as scratch:
        edf.write(scratch)


def write_samples(run: Run, frames: range, path: Path, markers: Sequence[Marker] = ()) -> None:
    """Write raw samples in µV, in the format that `path` names, with gaps where there are none."""
    counts = run.counts(frames)
    microvolts = counts * COUNT_UV
    microvolts[counts < COUNT_MIN] = np.nan
    channels, rate_hz = run.header["channels"], run.header["rate_hz"]
    if path.suffix == ".csv":
        recordings.write_csv(path, microvolts, channels, rate_hz, markers)
    else:
        start = run.time(frames.start / rate_hz)
        naive = start and start.replace(tzinfo=None)  # so that it stays in the run's own zone
        recordings.write_edf(path, microvolts, channels, rate_hz, markers, naive)


def _raw(run: Run, markers: list[Marker], folder: Path, raw_format: str) -> Iterator[Path]:
    rate_hz = run.header["rate_hz"]
    size = _PIECE_S * rate_hz
    for stretch in run.stretches:
        for start in range(stretch.start, stretch.stop, size):
            piece = range(start, min(start + size, stretch.stop))
            first_s, stop_s = piece.start / rate_hz, piece.stop / rate_hz
            inside = [
                (max(onset - first_s, 0), label, min(onset + span, stop_s) - max(onset, first_s))
                for onset, label, span in markers
                if first_s <= onset <= stop_s or onset < first_s < onset + span
            ]
            name = run.name + ("-raw" if raw_format == "csv" else "")
            name += f"-from-{int(first_s)}s" if start else ""
            path = folder / f"{name}.{raw_format}"
            write_samples(run, piece, path, inside)
            yield path
