"""MATLAB files: BIOPAC's export, the layouts of DEAP, SEED and DREAMER, and a single matrix."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.formats import Given, RateNeeded, matrix, studies
from eegmote.recordings.formats.guarded import guarded
from eegmote.recordings.formats.matfile import damaged, load, words
from eegmote.recordings.recording import Channel, Recording
from eegmote.recordings.store import Store
from eegmote.recordings.tables.plain import TIME_UNITS_S
from eegmote.support.errors import EegmoteError

_RATE_NAME = re.compile(
    r"fs|sfreq|sr|srate|fsample|(sampl(e|ing)_?)?(rate|freq\w*)(_?hz)?", re.IGNORECASE
)
_LABELS_NAME = re.compile(r"(ch|chan|channel|electrode|label)s?_?(names?|labels?)?", re.IGNORECASE)


def _biopac(path: Path, variables: dict[str, Any], given: Given) -> Recording:
    names, units = words(variables["labels"]), words(variables.get("units", []))
    data = np.asarray(variables["data"], float)
    data = data.reshape(-1, 1) if data.ndim < 2 and len(names) == 1 else np.atleast_2d(data)
    limits.check(path, "channels", len(names), limits.MAX_CHANNELS)
    if data.ndim != 2 or data.shape[1] != len(names):
        raise damaged(path)
    unit_s = TIME_UNITS_S.get("".join(words(variables.get("isi_units", []))).casefold())
    interval = float(np.ravel(variables["isi"])[0])
    rate_hz = float(f"{1 / (interval * unit_s):.9g}") if unit_s and interval else given.rate_hz
    if rate_hz is None:
        raise given.rate_needed(path, "states no usable sampling interval", bool(units))
    store = Store()
    for start in range(0, len(data), 1 << 16):
        store.append(data[start : start + (1 << 16)].T)
    units += [""] * len(names)
    channels = [
        Channel(name, rate_hz, units[column], len(store), store, column)
        for column, name in enumerate(names)
    ]
    return Recording(str(path), "BIOPAC .mat", tuple(channels))


def _leaves(variables: dict[str, Any], depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The variables, with the fields of structures in place of those."""
    for name, value in variables.items():
        if isinstance(value, dict) and depth < 3:
            yield from _leaves(value, depth + 1)
        else:
            yield name, value


def _channel_names(leaves: list[tuple[str, Any]]) -> list[str]:
    for name, value in leaves:
        if name == "chanlocs" and isinstance(value, list):  # as EEGLAB has them
            return words([place.get("labels") for place in value if isinstance(place, dict)])
        if (
            _LABELS_NAME.fullmatch(name)
            and isinstance(value, np.ndarray)
            and value.dtype.kind in "OU"
        ):
            return words(value.ravel())
    return []


def _one_matrix(path: Path, variables: dict[str, Any], given: Given) -> Recording:
    leaves = list(_leaves(variables))
    arrays = [
        (name, value)
        for name, value in leaves
        if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size > 1
    ]
    longest = max((max(value.shape) for _, value in arrays), default=0)
    long = [(name, value) for name, value in arrays if 10 * max(value.shape) > longest]
    matrices = [(name, value) for name, value in long if value.ndim > 1] or long
    if len(matrices) != 1:
        raise EegmoteError(
            f"{path} holds {', '.join(variables)[:200] or 'nothing'}, which is neither one matrix "
            "of samples nor the layout of BIOPAC, DEAP, SEED or DREAMER. Save the matrix alone, "
            "or export it as CSV or EDF."
        )
    name, samples = matrices[0]
    rates = (
        v for n, v in leaves if _RATE_NAME.fullmatch(n) and isinstance(v, int | float) and v > 0
    )
    rate_hz = float(next(rates, 0)) or None
    try:
        found = matrix.recording_of(
            path, "MATLAB matrix", samples, given, _channel_names(leaves), rate_hz
        )
    except RateNeeded:
        raise given.rate_needed(path, f"holds {name}, a matrix without a sampling rate") from None
    if others := [other for other, _ in long if other != name]:
        note = f"Only the matrix {name} was read from {path}, and not {', '.join(others)[:200]}."
        return replace(found, warnings=(*found.warnings, note))
    return found


def read(path: Path, given: Given) -> Recording:
    variables = load(path)
    with guarded("scipy", damaged(path)):
        if {"data", "labels", "isi"} <= variables.keys():
            return _biopac(path, variables, given)
        study = studies.find(variables)
    return study.recording(path) if study else _one_matrix(path, variables, given)
