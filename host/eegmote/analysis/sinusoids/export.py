"""Fitted sums of sines as JSON, as the device's arrays, and as ONNX."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from eegmote.analysis.sinusoids.conclusion import conclusion
from eegmote.analysis.sinusoids.fitting import SineSum
from eegmote.analysis.sinusoids.signals import CONDITIONING
from eegmote.analysis.sinusoids.states import StateFit
from eegmote.features.base import FEATURE_ONE
from eegmote.features.parts import buffer
from eegmote.features.sines import MAX_TERMS
from eegmote.model import folder
from eegmote.model.binary import encode
from eegmote_device.kernels.sines import TURN_BITS
from eegmote_device.model import Model
from eegmote_device.sines import VERSION, Sines


def _quantised(model: SineSum) -> tuple[np.ndarray, int]:
    """Rows of 15-bit amplitude, frequency and phase, and the shift that gives 12 fraction bits."""
    exponent = int(np.ceil(np.log2(max(model.a.max(), 2**-8) / 32767)))
    turns = np.rint(np.array([model.b, model.c]) / (2 * np.pi) * 2**TURN_BITS) % 2**TURN_BITS
    rows = np.column_stack([np.rint(model.a / 2.0**exponent), *turns])
    return rows.astype(np.int32), -exponent - 1


def device_model(fits: Sequence[StateFit]) -> Model:
    """The sums, in model.bin's container, which gives them its version and checksum."""
    quantised = [_quantised(found.model) for found in fits]
    sums = [
        [found.state, found.channel, found.band.name, len(rows), shift]
        for found, (rows, shift) in zip(fits, quantised, strict=True)
    ]
    settings = {
        "rate_hz": CONDITIONING.rate_hz,
        "window": 0,
        "hop": 0,
        "channels": list(dict.fromkeys(found.channel for found in fits)),
        "sines": {"version": VERSION, "sums": sums},
    }
    return Model(settings, {"terms": buffer(np.concatenate([rows for rows, _ in quantised]))})


def report(fits: Sequence[StateFit]) -> dict[str, Any]:
    """Every fit, with the largest error of the device's own code over the fitted window."""
    device = Sines(device_model(fits))
    entries = []
    for index, found in enumerate(fits):
        values = np.zeros(len(found.window), np.int32)
        device.evaluate(index, buffer(values))
        error = np.abs(values / FEATURE_ONE - found.model(np.arange(len(values)))).max()
        entries.append({**found.as_dict(), "fixed_point_error": float(error)})
    about = {"format_version": VERSION, "rate_hz": CONDITIONING.rate_hz}
    return about | {"verdict": conclusion(fits)[0], "fits": entries}


def to_onnx(fits: Sequence[StateFit]) -> onnx.ModelProto:
    """From "x", of shape (points,), to "y", of shape (sums, points)."""
    tables = np.zeros((3, len(fits), MAX_TERMS, 1), np.float32)
    for index, found in enumerate(fits):
        tables[:, index, : len(found.model), 0] = found.model.a, found.model.b, found.model.c
    constants: dict[str, np.ndarray] = dict(zip("abc", tables, strict=True))
    constants["term_axis"] = np.array([1], np.int64)
    nodes = [
        helper.make_node("Mul", ["b", "x"], ["turned"]),
        helper.make_node("Add", ["turned", "c"], ["angles"]),
        helper.make_node("Sin", ["angles"], ["sines"]),
        helper.make_node("Mul", ["a", "sines"], ["terms"]),
        helper.make_node("ReduceSum", ["terms", "term_axis"], ["y"], keepdims=0),
    ]
    graph = helper.make_graph(
        nodes,
        "sines",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, ["points"])],
        [helper.make_tensor_value_info("y", TensorProto.FLOAT, [len(fits), "points"])],
        [numpy_helper.from_array(array, name) for name, array in constants.items()],
    )
    opsets = [helper.make_opsetid("", 17)]
    model = helper.make_model(
        graph, producer_name="eegmote", opset_imports=opsets, ir_version=8, model_version=VERSION
    )
    names = [[found.state, found.channel, found.band.name] for found in fits]
    model.metadata_props.add(key="sums", value=json.dumps(names))
    onnx.checker.check_model(model)
    return model


def save(fits: Sequence[StateFit], out: Path) -> None:
    files = {
        "sines.json": json.dumps(report(fits), indent=2).encode() + b"\n",
        "sines.bin": encode(device_model(fits)),
        "sines.onnx": to_onnx(fits).SerializeToString(),
    }
    folder.write(out, files)
