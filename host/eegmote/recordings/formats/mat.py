"""MATLAB files: BIOPAC's export, and the layouts of DEAP, SEED and DREAMER."""

from pathlib import Path
from typing import Any

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.formats import Given, studies
from eegmote.recordings.formats.guarded import guarded
from eegmote.recordings.formats.matfile import damaged, load, words
from eegmote.recordings.recording import Channel, Recording
from eegmote.recordings.store import Store
from eegmote.recordings.tables.plain import TIME_UNITS_S
from eegmote.support.errors import EegmoteError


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


def read(path: Path, given: Given) -> Recording:
    variables = load(path)
    with guarded("scipy", damaged(path)):
        if {"data", "labels", "isi"} <= variables.keys():
            return _biopac(path, variables, given)
        study = studies.find(variables)
    if study is None:
        raise EegmoteError(
            f"{path} holds {', '.join(variables)[:200] or 'nothing'}, which is not the layout of "
            "BIOPAC, DEAP, SEED or DREAMER. Export the samples as CSV or EDF."
        )
    return study.recording(path)
