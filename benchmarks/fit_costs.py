"""Fits the prices behind `train --board` to models measured on the emulated Pico.

    python benchmarks/fit_costs.py RECORDING [--firmware UF2] [--check]

Run it after changing a kernel or adding a stage. With --check it changes nothing, and compares
the present estimates with measurements of other models, which no fit has seen.
"""

import argparse
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import nnls

from eegmote import classifiers as c
from eegmote import features as f
from eegmote.features.conditioning import Conditioning
from eegmote.model.recipes import RECIPES, Recipe
from eegmote.support.errors import EegmoteWarning
from eegmote.wearable.benchmark import CHANNELS, Signal, sample_model
from eegmote_device.model import parse
from eegmote_firmware.bench.pipeline import Measurement, measure
from eegmote_firmware.cost import budget, estimate, memory, work
from eegmote_firmware.runtimes import Pico

Shape = tuple[int, int, Recipe]  # channels, classes, recipe


def shape(
    channels: int, classes: int, classifier: c.Classifier, *features: f.Feature, **signal: Any
) -> Shape:
    return channels, classes, Recipe("fit", features, classifier, Conditioning(**signal))


SMALL = {"window": 256, "hop": 64}
LARGE = {"rate_hz": 500, "window": 1024, "hop": 512}
FITTED = [
    shape(1, 2, c.LDA(), f.BandEnergy(), f.Recurrence(), f.DuffingPortrait()),
    shape(6, 4, c.LDA(), f.BandEnergy("coif5"), f.Recurrence(64, 1, 2), f.DuffingPortrait(64)),
    shape(8, 2, c.LDA(), f.BandEnergy("haar", 2), f.Recurrence(32), mains="50", **SMALL),
    shape(2, 3, c.SVM(), f.BandEnergy(), f.Recurrence(256, 2, 5), f.DuffingPortrait(512), **LARGE),
    shape(3, 6, c.SVM(), f.Recurrence(threshold=1.5), f.Recurrence(200, 1, 8, 2, 0.3), hop=512),
    shape(8, 2, c.KNN(), f.WaveletEnergy(), montage="laplacian"),
    shape(3, 4, c.KNN(max_kb=6), f.WaveletEntropy(), f.BandEnergy("db2"), montage="average"),
    shape(1, 2, c.KNN(), f.WaveletEnergy("db2", ("alpha",)), f.Recurrence(dimension=1), **SMALL),
    shape(2, 3, c.PNN(), f.Sines(1), f.WaveletEntropy("db8", measures=("entropy",))),
    shape(1, 2, c.PNN(), f.Sines(2, ("beta",)), f.BandEnergy(levels=7), **LARGE),
    shape(4, 4, c.KernelSVM(), f.BandEnergy(), rate_hz=128, window=256, hop=128),
    shape(2, 2, c.MLP(solver="gd"), f.Spectral(("eeg",))),
    shape(1, 3, c.TDNN(solver="gd"), f.Spectral(fft=(), subbands=()), f.Spectral(("alpha",))),
    shape(1, 2, c.Attention(24, "gd"), f.Spectral(), **LARGE),
    shape(1, 2, c.LDA(), f.Spectral(statistics=(), subbands=()), f.Spectral(("eeg",), fft=())),
    shape(8, 8, c.LDA(), f.WaveletEntropy("haar"), f.DuffingPortrait(16), rate_hz=100, high_hz=40),
    shape(2, 2, c.LDA(), f.DuffingPortrait(32), rate_hz=1000, window=2048, hop=128),
    shape(6, 2, c.LDA(), f.BandPower(pairs=True), f.BandPower((1, 45))),
    shape(2, 2, c.LDA(), f.BandPower((8, 13, 45)), f.BandPower(pairs=True), window=1024),
    shape(5, 2, c.LDA(), f.BandPower((4, 20), True, (4, 8, 12, 16, 20)), f.BandPower(), **SMALL),
    shape(4, 2, c.LDA(), f.BandPower((1, 100), True, (1, 100)), f.BandPower((1, 9)), **LARGE),
    shape(7, 2, c.LDA(), f.Covariance()),
    shape(3, 3, c.LDA(), f.Covariance(pair_edges_hz=(4, 13, 30))),
    shape(8, 2, c.LDA(), f.Covariance((1, 45), most_pairs=12), **SMALL),
]
CHECKED = [(8, 2, RECIPES[name]) for name in ("covariance", "full", "spatial")]
CHECKED += [(4, 3, recipe) for name, recipe in RECIPES.items() if name != "spatial"]


def run(pico: Pico, signal: Signal, case: Shape, twins: bool = True) -> tuple[bytes, Measurement]:
    channels, classes, recipe = case
    names, timing = CHANNELS[-channels:], recipe.conditioning
    counts = signal.counts(names, timing.rate_hz, 12)
    binary = sample_model(recipe, names, counts, classes, rows=300)
    return binary, measure(pico, binary, counts[: timing.window + 3 * timing.hop], True, twins)


def solve(rows: list[tuple[work.Work, float]]) -> dict[str, float]:
    """Least squares on relative errors, with no negative price."""
    kinds = sorted({kind for amounts, _ in rows for kind in amounts})
    matrix = np.array([[amounts.get(kind, 0) / total for kind in kinds] for amounts, total in rows])
    scale = matrix.max(axis=0)
    prices = nnls(matrix / scale, np.ones(len(rows)))[0] / scale
    errors = np.abs(matrix @ prices - 1)
    print(f"{len(rows)} figures: median error {np.median(errors):.1%}, worst {errors.max():.1%}")
    return {kind: float(f"{price:.4g}") for kind, price in zip(kinds, prices, strict=True)}


def fit(pico: Pico, signal: Signal) -> dict[str, dict[str, float]]:
    rows: dict[str, list] = {"thumb_us": [], "portable_us": [], "heap_bytes": []}
    for case in FITTED:
        for table, twins in (("portable_us", False), ("thumb_us", True)):
            binary, found = run(pico, signal, case, twins)
            model = parse(binary)
            pairs = zip(work.stages(model), found.stages_us, strict=True)
            rows[table] += [(done, time_us) for (_, done, _), (_, time_us) in pairs]
        code = memory.loaded(memory.code_sizes(model, pico.target))
        rows["heap_bytes"].append((code, found.heap_bytes - memory.data_bytes(model)))
    return {table: solve(figures) for table, figures in rows.items()}


def check(pico: Pico, signal: Signal) -> None:
    print("| Recipe | Channels | Load | Estimate | Heap | Estimate |\n|---|---|---|---|---|---|")
    for case in CHECKED:
        binary, found = run(pico, signal, case)
        cost = estimate(parse(binary))
        pipeline_percent = cost.load_percent - cost.stages[-1].load_percent
        print(
            f"| `{case[2].name}` | {case[0]} | {found.load_percent:.2f}% | "
            f"{pipeline_percent:.2f}% | {found.heap_bytes / 1000:.0f} kB | "
            f"{cost.ram_bytes / 1000:.0f} kB |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("--firmware", type=Path)
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", EegmoteWarning)
    pico, signal = Pico(arguments.firmware), Signal(arguments.recording)
    if not arguments.check:
        prices = fit(pico, signal)
        budget.PRICES.write_text(json.dumps(prices, indent=2) + "\n", encoding="utf-8")
    check(pico, signal)


if __name__ == "__main__":
    main()
