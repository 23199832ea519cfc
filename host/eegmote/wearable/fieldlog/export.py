"""Writes a run as files that other programs read."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import edfio
import numpy as np

from eegmote import recordings
from eegmote.support import text
from eegmote.support.atomic import replacing
from eegmote.wearable.fieldlog.runs import Decision, Run
from eegmote_device.samples import COUNT_MIN, COUNT_UV

_PIECE_S = 4 * 3600  # of raw samples in one file, which bounds the memory needed
_ENDINGS = {
    "stopped": "The run was stopped.",
    "disk full": "The log stopped: the disk was full.",
    "cut": "The log breaks off: the power went, the device reset, or it was still running.",
}

Marker = tuple[float, str, float]  # onset, label, duration


def export(run: Run, folder: Path, raw_format: str = "edf") -> list[Path]:
    """Write the decisions and events as CSV, and the states, with any raw samples, as EDF+."""
    decisions, events = folder / f"{run.name}.csv", folder / f"{run.name}-events.csv"
    text.write_csv(decisions, Decision._fields, run.decisions)
    text.write_csv(events, ("t", "event"), _events(run))
    markers = [*_spells(run), *((t, label, 0.0) for t, label in _events(run))]
    if run.frames:
        return [decisions, events, *_raw(run, markers, folder, raw_format)]
    path = folder / f"{run.name}.edf"
    notes = [
        edfio.EdfAnnotation(onset, span, " ".join(label.split())) for onset, label, span in markers
    ]
    with replacing(path) as scratch:
        edfio.Edf([], annotations=notes).write(scratch)
    return [decisions, events, path]


def _events(run: Run) -> list[tuple[float, str]]:
    header = run.header
    reset = header["info"].get("reset")
    start = f"Run {header['run']} started"
    start += f" at {run.started:%Y-%m-%d %H:%M:%S} UTC" if run.started else ""
    start += f" after a {reset} restart." if reset not in (None, "power") else "."
    last = [each.t for each in run.decisions[-1:]] + [each.t for each in run.events[-1:]]
    end_s = max([*last, run.frames.stop / header["rate_hz"]])
    return [(0.0, start), *run.events, (end_s, _ENDINGS[run.ending])]


def _label(decision: Decision) -> str:
    if decision.quality != "ok":
        return f"no signal: {decision.quality}"
    return decision.state or "unsure"


def _spells(run: Run) -> Iterator[Marker]:
    """Unbroken stretches of one state. A decision stands for the hop that it ends."""
    hop_s = run.header["hop"] / run.header["rate_hz"]
    numbered = enumerate(run.decisions)
    for (label, _), group in groupby(numbered, lambda n: (_label(n[1]), n[1].seq - n[0])):
        spell = [decision for _, decision in group]
        yield round(max(spell[0].t - hop_s, 0), 3), label, round(len(spell) * hop_s, 3)


def _raw(run: Run, markers: list[Marker], folder: Path, raw_format: str) -> Iterator[Path]:
    rate_hz, whole = run.header["rate_hz"], run.frames
    size = _PIECE_S * rate_hz
    write = recordings.write_csv if raw_format == "csv" else recordings.write_edf
    for start in range(whole.start, whole.stop, size):
        piece = range(start, min(start + size, whole.stop))
        counts = run.counts(piece)
        microvolts = counts * COUNT_UV
        microvolts[counts < COUNT_MIN] = np.nan
        first_s, stop_s = piece.start / rate_hz, piece.stop / rate_hz
        inside = [
            (max(onset - first_s, 0), label, min(onset + span, stop_s) - max(onset, first_s))
            for onset, label, span in markers
            if first_s <= onset <= stop_s or onset < first_s < onset + span
        ]
        name = run.name + ("-raw" if raw_format == "csv" else "")
        name += f"-from-{int(first_s)}s" if start else ""
        path = folder / f"{name}.{raw_format}"
        write(path, microvolts, run.header["channels"], rate_hz, inside)
        yield path
