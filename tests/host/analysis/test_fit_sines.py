import json

import numpy as np
import onnxruntime
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

from eegmote import recordings
from eegmote.analysis.sinusoids import SineSum, bands, export, fit, fit_states
from eegmote.support.errors import EegmoteError
from eegmote_device import model as device_model
from eegmote_device.sines import Sines
from eegmote_device.viper import words
from eegmote_firmware.runtimes import Pico, UnixPort

TONES = {"slow": [(9.3, 20), (11.6, 8)], "fast": [(12.4, 15), (10.2, 10)]}

ON_DEVICE = """
from eegmote_device.model import load
from eegmote_device.sines import Sines
from eegmote_device.viper import words
sines, out = Sines(load("sines.bin")), words(64)
for index in range(len(sines.names)):
    sines.evaluate(index, out)
    print(list(out))
"""


def write_tones(path, tones, seconds=14):
    t = np.arange(seconds * 256) / 256
    signal = sum(uv * np.sin(2 * np.pi * hz * t + hz) for hz, uv in tones)
    noise = np.random.default_rng(0).normal(0, 4, len(t))
    recordings.write_edf(path, (signal + noise)[:, None], ["Oz"], 256)
    return path


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tones")
    for state, tones in TONES.items():
        write_tones(folder / f"{state}.edf", tones)
    (folder / "trials.csv").write_text("file,label\nslow.edf,slow\nfast.edf,fast\n")
    return folder


@pytest.fixture(scope="module")
def exported(dataset, tmp_path_factory):
    out = tmp_path_factory.mktemp("sines")
    export.save(fit_states(dataset, bands=["alpha", "beta"], terms=3), out)
    return out, json.loads((out / "sines.json").read_text())["fits"]


def values(found, count):
    a, b, c = np.array([[sine[key] for key in "abc"] for sine in found["sines"]]).T
    return SineSum(a, b, c)(np.arange(count))


@pytest.mark.parametrize("seed", range(4))
def test_known_sines_are_recovered_from_noise(seed):
    truth = SineSum(np.array([5, 3, 2.0]), np.array([0.71, 2.2, 0.9]), np.array([1, -2, 0.3]))
    y = truth(np.arange(64)) + np.random.default_rng(seed).normal(0, 0.5, 64)
    found = fit(y, 3)
    assert found.a == pytest.approx(truth.a, abs=0.3)
    assert found.b == pytest.approx(truth.b, abs=0.01)
    assert found.c == pytest.approx(truth.c, abs=0.3)


def test_the_four_figures_have_their_usual_definitions():
    y = np.random.default_rng(0).normal(1, 1, 64)
    model = fit(y, 2)
    sse, figures = np.sum((y - model(np.arange(64))) ** 2), model.figures(y)
    assert figures.sse == pytest.approx(sse)
    assert figures.r2 == pytest.approx(1 - sse / (64 * y.var()))
    assert figures.adjusted_r2 == pytest.approx(1 - sse / 58 / y.var(ddof=1))
    assert figures.rmse == pytest.approx((sse / 58) ** 0.5)


@settings(max_examples=15)
@given(st.integers(1, 8), st.integers(0, 99), st.sampled_from(["ramp", "beat", "noise", "zero"]))
def test_no_signal_draws_a_cancelling_pair(terms, seed, kind):
    x, random = np.arange(32), np.random.default_rng(seed)
    shapes = {"ramp": x, "beat": (x - 16) * np.sin(x), "noise": random.normal(size=32)}
    y = shapes.get(kind, 0 * x) * 1.0
    model = fit(y, terms)
    assert len(model) == terms
    assert np.all(np.diff(np.sort(model.b)) >= 0.99 * 2 * np.pi / 32)
    assert model.a @ model.a / 2 <= 3 * np.mean(y**2)


@pytest.mark.parametrize("name", ["A5", "D5", "D4", "D2"])
def test_bands_are_those_of_pywavelets(name):
    x = np.random.default_rng(0).normal(size=2048)
    (band,) = bands.bands_of([name], "db4", 250)
    whole = pywt.downcoef(name[0].lower(), x, "db4", "zero", int(name[1]))
    skip = (band.step - len(band.taps)) % band.step
    own = band.coefficients(x[skip:])
    first = (skip + len(band.taps)) // band.step - 1
    assert own == pytest.approx(whole[first : first + len(own)])


@pytest.mark.parametrize("terms", [("--terms", 2), ()])
def test_the_command_finds_each_states_tones(cli, dataset, terms):
    fits = json.loads(cli("fit-sines", dataset, "--bands", "alpha", *terms, "--json").out)["fits"]
    assert [found["state"] for found in fits] == list(TONES)
    for found in fits:
        for sine, (hz, uv) in zip(found["sines"], TONES[found["state"]], strict=False):
            assert sine["hz"] == pytest.approx(hz, abs=0.02)
            assert sine["amplitude_uv"] == pytest.approx(uv, rel=0.06)
        assert found["r2"] > 0.98 > 0.8 > found["surrogate"]["r2"]
        assert found["unseen_refitted"]["r2"] > 0.98
        assert found["unseen_windows"] == 2


def test_biopac_alpha_is_fitted_without_cancelling_pairs(shared):
    fits = fit_states(shared / "data/biopac", channels=["alpha"], bands=["D4"])
    r2 = {found.state: found.figures()["fit"].r2 for found in fits}
    assert r2.pop("eyes open") > 0.7  # hardly any alpha is left to fit
    assert min(r2.values()) >= 0.8
    for found in fits:
        assert len(found.window) == 64
        assert found.model.a @ found.model.a / 2 < 1.2 * np.mean(found.window**2)


def test_one_recording_gives_a_table_a_picture_and_files(cli, dataset, tmp_path):
    plot, out = tmp_path / "sines.png", tmp_path / "out"
    file = dataset / "slow.edf"
    result = cli("fit-sines", file, "--signal", "alpha", "--terms", 2, "--plot", plot, "--out", out)
    assert all(word in result.out for word in ("slow", "9.30 Hz", "noise", "unseen", "RMSE"))
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert sorted(path.name for path in out.iterdir()) == ["sines.bin", "sines.json", "sines.onnx"]
    assert result.err == f"Wrote {plot} and sines.json, sines.bin and sines.onnx in {out}.\n"


@pytest.mark.parametrize(
    ("cycles_a_window", "opening"),
    [(40, "The sum of sines predicts unseen"), (40.37, "The sum of sines does not predict unseen")],
)
def test_it_opens_with_whether_the_sines_carry_over(cli, tmp_path, cycles_a_window, opening):
    """Only a tone with whole cycles in a window has the same phase in the next."""
    file = write_tones(tmp_path / "a.edf", [(cycles_a_window * 250 / 1024, 6)], seconds=30)
    assert cli("fit-sines", file, "--bands", "alpha", "--terms", 1).out.startswith(opening)


@pytest.mark.filterwarnings("default::eegmote.support.errors.EegmoteWarning")
def test_a_short_recording_gives_what_it_can(cli, tmp_path):
    file = write_tones(tmp_path / "short.edf", TONES["slow"], seconds=2)
    result = cli("fit-sines", file, "--bands", "theta,alpha", "--terms", 1, "--json")
    (found,) = json.loads(result.out)["fits"]
    assert (found["band"], found["coefficients"], found["unseen"]) == ("alpha", 18, None)
    assert "Left out" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--terms", 9), "1 to 8 sines"),
        (("--terms", 8, "--coefficients", 20), "Use 32 to 1024"),
        (("--bands", "D9"), "no band 'D9'"),
        (("--signal", "beta"), "no signal 'beta'"),
        (("--channels", "Cz"), "Cz"),
        (("--wavelet", "bior2.2"), "not orthogonal"),
    ],
)
def test_bad_options_are_refused(cli, dataset, arguments, message):
    result = cli("fit-sines", dataset, *arguments)
    assert result.status == 1
    assert message in result.err


def test_a_flat_recording_is_refused(tmp_path):
    recordings.write_edf(tmp_path / "flat.edf", np.zeros((2500, 1)), ["Oz"], 250)
    with pytest.raises(EegmoteError, match="usable signal"):
        fit_states(tmp_path / "flat.edf")


def test_onnx_gives_the_fitted_values(exported):
    out, fits = exported
    session = onnxruntime.InferenceSession(out / "sines.onnx")
    (y,) = session.run(None, {"x": np.arange(64, dtype=np.float32)})
    assert y == pytest.approx(np.array([values(found, 64) for found in fits]), abs=0.01)


@pytest.mark.parametrize("runtime", ["micropython", "rp2040"])
def test_the_device_gives_the_fitted_values(exported, runtime, request):
    if runtime == "micropython" and not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    board = Pico(request.getfixturevalue("pico_firmware")) if runtime == "rp2040" else UnixPort()
    out, fits = exported
    lines = board.run(ON_DEVICE, {"sines.bin": out / "sines.bin"})
    host, row = Sines(device_model.load(out / "sines.bin")), words(64)
    for index, (found, line) in enumerate(zip(fits, lines, strict=True)):
        host.evaluate(index, row)
        assert json.loads(line) == row.tolist()
        bound = 2e-4 * sum(sine["a"] for sine in found["sines"])
        assert np.array(row) / 4096 == pytest.approx(values(found, 64), abs=bound)


def test_newer_sines_are_refused(exported):
    model = device_model.load(exported[0] / "sines.bin")
    model.settings["sines"]["version"] += 1
    with pytest.raises(EegmoteError, match="Upgrade eegmote"):
        Sines(model)
