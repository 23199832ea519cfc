"""The work that each stage does in one hop, counted in kinds that `prices.json` gives a time.

A new stage needs one line in `_FEATURES` or `_CLASSIFIERS`. For a new kind of work, add models
that use it to benchmarks/fit_costs.py and run that.
"""

from collections.abc import Callable
from typing import Any

from eegmote_device.model import Model

Work = dict[str, float]

_FEEDS_HZ = 5  # how often the main loop hands over samples


class _Part:
    """A stage's settings, by key, with the model around it."""

    def __init__(self, model: Model, settings: dict[str, Any]) -> None:
        self._settings = settings
        self._lengths = {role: len(model.arrays[key]) for role, key in settings["arrays"].items()}
        self.window = model.window
        self.channels = len(model.channels)

    def __getitem__(self, key: str) -> Any:
        return self._settings[key]

    def length(self, *roles: str) -> int:
        """Of these arrays together, or of all."""
        return sum(self._lengths.get(role, 0) for role in roles or self._lengths)


def _dwt(p: _Part, times: int = 1) -> Work:
    samples = times * p.window * (2 - 2 ** (1 - p["levels"]))
    taps = p.length("bank") / 2
    return {"dwt level": times * p["levels"], "dwt sample": samples, "dwt tap": samples * taps}


def _described(p: _Part, bands: list[int]) -> Work:
    sizes = [p.window >> p["levels"] << max(band - 1, 0) for band in bands]
    return {"described band": len(bands), "described value": sum(sizes)}


def _rqa(p: _Part) -> Work:
    size = p["samples"]
    density = min(p["ratio"] / 3072, 1) ** (1 + (min(p["dimension"], 6) - 1) / 5)  # about RR
    return {
        "rqa plot": 1,
        "rqa sample": size,
        "rqa cell": size * size,
        "rqa lagged cell": (size - (p["dimension"] - 1) * p["delay"]) * size * p["dimension"],
        "rqa point": size * size * density,
    }


def _spectral(p: _Part) -> Work:
    plans = [plan for plan in p["signals"] if plan]
    transformed = [plan["dwt"] for plan in plans if plan["dwt"]]
    points = p.length("taper")
    work = _described(p, [band for bands in transformed for band in bands])
    work |= _dwt(p, len(transformed)) if transformed else {}
    return work | {
        "spectral statistic": p.window * len(plans) * bool(p["statistics"]),
        "fft butterfly": p.window * points.bit_length() * sum(bool(plan["fft"]) for plan in plans),
        "fft band": sum(len(plan["fft"]) for plan in plans),
        "filter tap": p.window * p.length("taps") * (len(p["signals"]) > 1),
        "rms sample": p.window * (len(p["signals"]) > 2),
    }


def _spectrum(p: _Part) -> Work:
    points, edges, pair_edges = p.length("taper"), p["edges"], p["pair_edges"]
    segments = (p.window // p["step"] - points) // (points // 2) + 1
    pairs = p.length("pairs") / 2 / p.channels
    return {
        "segment": segments,
        "welch butterfly": segments * points * points.bit_length(),
        "power band": len(edges) - 1 + bool(pairs) * (len(pair_edges) - 1),
        "coefficient": segments * (edges[-1] - edges[0]) * (1 + bool(pairs)),
        "pair band": pairs * (len(pair_edges) - 1),
        "pair coefficient": pairs * segments * (pair_edges[-1] - pair_edges[0]),
    }


def _covariance(p: _Part) -> Work:
    work = _spectrum(p)
    cubes = sum(size**3 / 2 + 2 * size**2 for size in p["groups"])
    work["matrix step"] = (len(p["pair_edges"]) - 1) * cubes / p.channels
    work["rough sample"] = p.window / p["step"]
    work["covariance band"] = work.pop("pair band")
    return work


def _examples(p: _Part, each: str) -> Work:
    return {"example value": p.length("prototypes"), each: p["count"], **_layers(p)}


def _layers(p: _Part) -> Work:
    return {"layer row": p.length("bias", "out_bias"), "weight": p.length("weights", "out_weights")}


_FEATURES: dict[str, Callable[[_Part], Work]] = {  # for one channel
    "features.bands": lambda p: _dwt(p) | {"band energy": len(p["bands"])},
    "features.rqa": _rqa,
    "features.duffing": lambda p: {"portrait": 1, "duffing step": p.length("drive") / 2},
    "features.subbands": lambda p: _dwt(p) | _described(p, p["bands"]) | {"shares": 1},
    "features.sines": lambda p: (
        _dwt(p) | {"basis": p.length("basis"), "fit": p["size"] / p.channels}
    ),
    "features.spectral": _spectral,
    "features.spectrum": _spectrum,
    "features.covariance": _covariance,
}

_CLASSIFIERS: dict[str, Callable[[_Part], Work]] = {
    "classifiers.linear": lambda p: {"linear weight": p.length("weights")},
    "classifiers.pairs": _layers,
    "classifiers.network": lambda p: _layers(p) | {"hidden unit": p["hidden"]},
    "classifiers.neighbours": lambda p: _examples(p, "ranked example"),
    "classifiers.parzen": lambda p: _examples(p, "gaussian"),
    "classifiers.rbf": lambda p: _examples(p, "gaussian"),
}


def _conditioning(model: Model) -> Work:
    channels, filters = len(model.channels), model.settings["filters"]
    samples = channels * model.hop
    work: Work = {
        "feed": model.hop / max(1, model.rate_hz // _FEEDS_HZ),
        "channel": channels,
        "sample": samples,
        "biquad": samples * (len(filters["notches"]) + len(filters["lowpass"])),
        "moved sample": channels * model.window,
    }
    if montage := model.settings.get("montage"):
        work["montage sum"] = model.hop * sum(map(len, montage["groups"]))
        work["montage mean"] = model.hop * sum(group >= 0 for group in montage["references"])
    return work


def stages(model: Model) -> list[tuple[str, Work, bool]]:
    """Each stage's name, its work, and whether that is known rather than guessed."""
    found = [("conditioning", _conditioning(model), True)]
    for settings in model.settings["features"]:
        part, rule = _Part(model, settings), _FEATURES.get(settings["module"])
        each = rule(part) if rule else {"weight": 20 * part.window + part.length()}
        work = {kind: amount * part.channels for kind, amount in each.items()}
        found.append((settings["module"], work, rule is not None))
    settings = model.settings["classifier"]
    part, rule = _Part(model, settings), _CLASSIFIERS.get(settings["module"])
    work = rule(part) if rule else {"weight": 2 * part.length()}
    work |= {"classification": 1, "feature": part.length("centre"), "class": len(model.classes)}
    found.append((settings["module"], work, rule is not None))
    return [*found, ("decision", {"decision": 1}, True)]
