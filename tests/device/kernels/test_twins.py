"""Every Thumb routine against its portable twin, on a Cortex-M0 and a Cortex-M33."""

import ast
import importlib
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.features import BandPower, DuffingPortrait
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import assemble
from eegmote.features.wavelets import filter_bank
from eegmote_device import kernels
from eegmote_device.samples import COUNT_MAX, SAMPLE_MAX
from eegmote_device.viper import words, words_of
from support.signals import extreme_counts, extremes
from support.thumb import PROCESSORS, Routine, on_board

TWIN_FILES = sorted(Path(kernels.__file__).parent.glob("*_thumb.py"))


@pytest.fixture(scope="module", params=PROCESSORS)
def arch(request):
    return request.param


@pytest.fixture(scope="module")
def agree(arch):
    """Checks that `job(module)` gives the same with and without the twins."""

    def check(name, job):
        name = f"eegmote_device.{name}"
        assert job(on_board(name, arch)) == job(importlib.import_module(name))

    return check


def signals(size, limit=SAMPLE_MAX):
    rng = np.random.default_rng(size)
    walks = [rng.normal(0, step, size).cumsum() for step in (0.7, 90, limit / 6)]
    spike = np.where(np.arange(size) == 0, limit, -np.arange(size))
    rows = [*extremes(size, limit), *walks, spike, -spike]
    return [np.clip(row, -limit, limit).astype(int).tolist() for row in rows]


@pytest.mark.parametrize("file", TWIN_FILES, ids=lambda file: file.stem)
def test_every_twin_replaces_a_portable_kernel_with_as_many_arguments(file, arch):
    name = "eegmote_device.kernels." + file.stem.removesuffix("_thumb")
    for node in ast.parse(file.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef):
            portable = getattr(importlib.import_module(name), node.name).py_func
            assert portable.__code__.co_argcount == len(node.args.args)
            assert isinstance(getattr(on_board(name, arch), node.name), Routine)


def encode(instruction):
    """ARMv6-M's 16-bit encodings of the instructions that MicroPython's assembler lacks."""
    name = instruction.split()[0]
    first, *rest = (int(n or 14) for n in re.findall(r"\b(?:r(\d+)|lr)\b", instruction))
    if name in ("ldmia", "stmia"):
        assert first not in rest and rest == sorted(rest) and max(first, *rest) < 8
        return (0xC800 if name == "ldmia" else 0xC000) | first << 8 | sum(1 << n for n in rest)
    if name in ("add", "cmp"):
        return (0x4400 if name == "add" else 0x4500) | (first & 8) << 4 | rest[0] << 3 | first & 7
    opcode = {"str": 0x5000, "ldr": 0x5800, "ldrb": 0x5C00, "ldrh": 0x5A00, "uxtb": 0xB2C0}[name]
    return opcode | sum(n << 3 * place for place, n in enumerate([first, *rest]))


@pytest.mark.parametrize("file", TWIN_FILES, ids=lambda file: file.stem)
def test_each_raw_opcode_is_the_instruction_in_its_comment(file):
    text = file.read_text(encoding="utf-8")
    raw = re.findall(r"data\(2, (\w+)\)  # ([^;\n]+)", text)
    assert len(raw) == text.count("data(")
    assert [(int(code, 16), said) for code, said in raw] == [(encode(s), s) for _, s in raw]


def test_log2_and_isqrt(agree):
    edges = [2**n + step for n in range(31) for step in (-1, 0, 1)] + [-5, 2**31 - 1]
    values = edges + (2 ** np.random.default_rng(0).uniform(0, 31, 300)).astype(int).tolist()
    agree("kernels.arithmetic", lambda m: [m.log2(value) for value in values])
    agree("kernels.arithmetic", lambda m: [m.isqrt(value) for value in values if value < 2**30])


@pytest.mark.parametrize("size", [1, 2, 3, 7, 128, 4096])
@pytest.mark.parametrize("limit", [300, SAMPLE_MAX])
def test_block_statistics(agree, size, limit):
    def job(m):
        return [
            (m.total_magnitude(x, size), m.deviation(x, size), m.farthest(x, size, 7))
            for x in map(words_of, signals(size, limit))
        ]

    agree("kernels.arithmetic", job)


@pytest.mark.parametrize("count", range(10))
def test_copy_and_dot(agree, count):
    values = np.random.default_rng(count).integers(-9999, 9999, count + 2).tolist()

    def job(m):
        block = words_of(values)
        product = m.dot(block, 2, words_of(values[::-1]), count)
        m.copy(block, block[2:], count)
        return product, list(block), m.total_magnitude(block, count)

    agree("kernels.arithmetic", job)


@pytest.mark.parametrize("size", [1, 2, 33, 256])
def test_survey(agree, size):
    def job(m):
        found = [words(m.SURVEY_WORDS) for _ in signals(size)]
        for samples, out in zip(signals(size, COUNT_MAX), found, strict=True):
            m.survey(words_of(samples), size, out)
        return found

    agree("kernels.survey", job)


@pytest.mark.parametrize(
    "conditioning",
    [
        Conditioning(),
        Conditioning(rate_hz=64, low_hz=1.6, high_hz=29),
        Conditioning(rate_hz=1000, low_hz=0.4, high_hz=460, mains="60"),
    ],
    ids=["default", "no notch", "wide"],
)
def test_filters(agree, conditioning):
    ramp = np.concatenate([np.arange(-32, 32), np.arange(32, -32, -1)]) * 262_000
    counts = np.concatenate([extreme_counts(1)[:, 0], np.tile(ramp, 8)])
    blocks = np.split(counts, [1, 1, 256, 700, 705, 5003, 5050])

    def job(m):
        conditioner, results = m.Conditioner(conditioning.filters()), []
        for block in blocks:
            conditioner.run(samples := words_of(block.tolist()))
            results.append((list(samples), conditioner.with_mains, conditioner.without_mains))
        return results

    agree("conditioner", job)


@pytest.mark.parametrize(
    ("wavelet", "size", "levels"),
    [("db4", 256, 5), ("haar", 32, 5), ("db2", 96, 5), ("coif5", 64, 4), ("db38", 40, 3)],
)
def test_dwt(agree, wavelet, size, levels):
    def job(m):
        dwt, results = m.Dwt(size, levels, words_of(filter_bank(wavelet).tolist())), []
        for window in signals(size):
            dwt.run(words_of(window))
            dwt.log_energies(words_of(range(levels + 1)), energies := words(levels + 1))
            assert list(energies) == [dwt.log_energy(band) for band in range(levels + 1)]
            results.append(([list(band) for band in dwt.bands], list(dwt.exponents), energies))
        return results

    agree("kernels.dwt", job)


@given(st.lists(st.integers(1 - 2**31, 2**31 - 2) | st.integers(-9, 9), min_size=1, max_size=5))
def test_normalise(agree, values):
    def job(m):
        out = words(len(values))
        return m.normalise(out, words_of(values), len(values)), out, m.log_energy(out, len(out))

    agree("kernels.dwt", job)


@pytest.mark.parametrize("points", [4, 16, 128, 1024])
def test_fft(agree, points):
    taper = words_of([2**14] * points)
    turns = np.arange(points * 3 // 4) / points
    cosines = words_of(np.rint(np.cos(2 * np.pi * turns) * 32768).astype(int).tolist())

    def job(m):
        fft, results = m.Spectrogram(2, points // 2, taper, cosines), []
        for signal in signals(2 * points + 3, 2**14):
            fft.run(words_of(signal), points // 2)
            results.append((list(fft.newest), list(fft.magnitudes)))
        return results

    agree("kernels.fft", job)


@pytest.mark.parametrize(
    ("feature", "window"),
    [(BandPower(pairs=True), 512), (BandPower((1, 2, 125), True, (1, 2, 125)), 256)],
)
def test_powers_and_correlations(agree, feature, window):
    rows = signals(window)
    part = feature.part(["Cz"] * len(rows), window)
    arrays = {role: words_of(array.tolist()) for role, array in part.arrays.items()}

    def job(m):
        out = words(len(feature.names(["Cz"] * len(rows))))
        m.Stage(part.settings, arrays, [words_of(row) for row in rows], out).run()
        return list(out)

    agree("features.spectrum", job)


@pytest.mark.parametrize(("steps", "scale_uv"), [(256, 12), (17, 0.1), (256, 0.1), (100, 5000)])
def test_duffing(agree, steps, scale_uv):
    part = DuffingPortrait(steps, scale_uv).part(["Cz"], 256)
    settings = SimpleNamespace(**part.settings)

    def job(m):
        kernel = m.Duffing(words_of(part.arrays["drive"].tolist()), settings.gain, settings.shift)
        results = []
        for samples in signals(steps) + signals(steps, 900):
            kernel.run(words_of(samples), out := words(7))
            results.append([list(x) for x in (out, kernel.x, kernel.v, kernel.grid)])
        return results

    agree("kernels.duffing", job)


def quantify(module, shape, cases):
    kernel, results = module.Rqa(*shape), []
    for samples, threshold in cases:
        kernel.run(words_of(samples), threshold, out := words(6))
        results.append([list(x) for x in (out, kernel.counts, kernel.lengths)])
    return results


@pytest.mark.parametrize("shape", [(128, 3, 1, 1), (256, 1, 1, 1), (3, 1, 9, 1), (256, 254, 1, 1)])
def test_rqa_on_extreme_signals(agree, shape):
    thresholds = [0, 1, 200, SAMPLE_MAX, 2**30]
    cases = [(samples, threshold) for samples in signals(shape[0]) for threshold in thresholds]
    agree("kernels.rqa", lambda m: quantify(m, shape, cases))


def test_rqa_at_every_size(agree):
    rng = np.random.default_rng(0)
    for size in range(3, 257):
        delay = int(rng.choice([1, 2, rng.integers(1, size)]))
        dimension = int(rng.integers(1, min((size - 3) // delay + 1, 6) + 1))
        theiler = int(rng.choice([1, rng.integers(1, size - (dimension - 1) * delay - 1)]))
        cases = [(rng.integers(-2, 3, size).cumsum().tolist(), int(rng.integers(1, 9)))]
        shape = size, dimension, delay, theiler
        agree("kernels.rqa", lambda m, shape=shape, cases=cases: quantify(m, shape, cases))


@pytest.mark.parametrize(("channels", "window", "hop"), [(1, 32, 32), (3, 96, 32), (8, 512, 256)])
def test_the_front_end_in_uneven_pieces(agree, channels, window, hop):
    model = assemble(Conditioning(window=window, hop=hop).settings("ABCDEFGH"[:channels]))
    counts = words_of(extreme_counts(channels)[:1100].ravel().tolist())

    def job(m):
        frontend, results, done = m.Frontend(model), [], 0
        for stop in [0, 1, 2, 33, 64, 64, 700, 705, 1100]:
            while done < stop:
                done = frontend.feed(counts, done, stop)
                results.append((done, frontend.ready, list(frontend.faults)))
                results += [list(samples) for samples in frontend.windows if frontend.ready]
        return results

    agree("frontend", job)
