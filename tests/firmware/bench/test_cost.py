import json
import re
from pathlib import Path

import pytest

from eegmote import EegmoteError
from eegmote.classifiers import KNN, LDA
from eegmote.features import BandEnergy, Recurrence, Spectral
from eegmote.features.conditioning import Conditioning
from eegmote.model.recipes import RECIPES, Recipe
from eegmote.wearable.benchmark import CHANNELS, Signal, sample_model
from eegmote_device import classifiers, features
from eegmote_device.model import parse
from eegmote_firmware.bench.pipeline import measure
from eegmote_firmware.cost import battery, cpu_mhz, estimate, work
from eegmote_firmware.runtimes import Pico

pytestmark = pytest.mark.filterwarnings("ignore:The Laplacian")


def build(recipe, channels, rows=60):
    names = [*CHANNELS, *(f"E{i}" for i in range(channels))][:channels]
    counts = Signal().counts(names, recipe.conditioning.rate_hz, 7)
    return sample_model(recipe, names, counts, rows=rows), counts


def model_of(recipe, channels, rows=60):
    return parse(build(recipe, channels, rows)[0])


@pytest.fixture(scope="module")
def full():
    return model_of(RECIPES["full"], 8)


def test_the_full_recipe_fits_a_pico(full):
    cost = estimate(full, "pico")
    cost.check()
    assert 0 < cost.load_percent < 15
    assert 8 * 512 * 4 < cost.ram_bytes < 96_000
    assert cost.flash_bytes % 4096 == 0
    assert [stage.name for stage in cost.stages] == [
        "conditioning",
        "features.bands",
        "features.rqa",
        "features.duffing",
        "classifiers.linear",
        "decision",
        "wearable",
    ]
    assert sum(stage.share for stage in cost.stages) == pytest.approx(1)
    assert sum(stage.load_percent for stage in cost.stages) == pytest.approx(cost.load_percent)
    assert json.loads(json.dumps(cost.as_dict()))["measured"] is True
    assert "emulated Pico" in cost.describe() and "not measured" not in cost.describe()


@pytest.mark.parametrize("board", ["pico2", "pico2_w", "esp32", "pi"])
def test_other_processors_are_marked_as_not_measured(full, board):
    cost = estimate(full, board)
    assert (cost.problem is not None) == (board == "esp32")  # eight channels are too many for it
    assert not cost.measured and not any(stage.measured for stage in cost.stages)
    assert "not measured" in cost.describe()


def test_the_clock_is_as_slow_as_leaves_headroom_and_that_saves_battery(full):
    wanted = {"source": {"kind": "ads1299"}, "links": [{"kind": "ble"}]}
    heavy = model_of(RECIPES["spectral"], 6)
    assert [cpu_mhz(model, "pico_w", wanted) for model in (full, heavy)] == [64, 125]
    assert [cpu_mhz(full, board, wanted) for board in ("esp32", "esp32c3", "pi")] == [
        240,
        160,
        None,
    ]
    slow, fast = (battery(full, "pico_w", wanted | {"cpu_mhz": mhz}, 500) for mhz in (64, 125))
    assert 8 < fast.hours < slow.hours < 24 and "not a measurement" in slow.describe()
    assert battery(full, "pi", wanted) is None


def test_the_estimate_needs_no_compiler(full, monkeypatch):
    compiled = estimate(full)
    monkeypatch.setattr("eegmote_firmware.mpy.available", lambda: False)
    assert estimate(full).ram_bytes == pytest.approx(compiled.ram_bytes, rel=0.15)


def test_an_unknown_board_is_refused(full):
    with pytest.raises(EegmoteError, match="no board 'uno'"):
        estimate(full, "uno")


def test_every_stage_has_a_rule():
    listed = {*work._FEATURES, *work._CLASSIFIERS}
    for package in (features, classifiers):
        for file in Path(package.__file__).parent.glob("*.py"):
            if re.search("^class Stage", file.read_text(encoding="utf-8"), re.MULTILINE):
                assert f"{file.parent.name}.{file.stem}" in listed


def test_a_stage_without_a_rule_is_guessed_and_named(full, monkeypatch):
    monkeypatch.delitem(work._FEATURES, "features.rqa")
    cost = estimate(full)
    assert not cost.measured
    assert "not measured for features.rqa" in cost.describe()


def test_a_model_that_cannot_keep_up_is_refused_and_the_advice_works():
    wanted = (Recurrence(256, 2), BandEnergy())
    recipe = Recipe("hasty", wanted, LDA(), Conditioning(rate_hz=1000, hop=32))
    with pytest.raises(EegmoteError, match=r"of the .* processor.* drop the rqa features") as error:
        estimate(model_of(recipe, 8)).check()
    channels = int(re.search(r"at most (\d+) of the 8 channels", str(error.value))[1])
    estimate(model_of(recipe, channels)).check()


def test_a_decision_that_outlasts_the_sources_buffer_is_refused():
    conditioning = Conditioning(rate_hz=1000, window=4096, hop=4096)
    recipe = Recipe("long", (Spectral(),), LDA(), conditioning)
    with pytest.raises(EegmoteError, match="holds only 1 s of samples"):
        estimate(model_of(recipe, 2), "esp32").check()


def test_a_model_too_large_for_the_heap_is_refused_and_the_advice_works():
    def stored(max_kb):
        return model_of(Recipe("large", (BandEnergy(),), KNN(max_kb=max_kb)), 8, rows=2000)

    large = stored(100)
    estimate(large, "pico2_w").check()
    with pytest.raises(EegmoteError, match="kB of RAM") as error:
        estimate(large, "pico_w").check()
    estimate(stored(int(re.search(r"--max-kb (\d+)", str(error.value))[1])), "pico_w").check()


def test_the_advice_on_channels_makes_a_wide_model_fit():
    with pytest.raises(EegmoteError, match="kB of RAM") as error:
        estimate(model_of(RECIPES["bands"], 64), "pico_w").check()
    channels = int(re.search(r"at most (\d+) of the 64 channels", str(error.value))[1])
    estimate(model_of(RECIPES["bands"], channels), "pico_w").check()


@pytest.mark.parametrize(("recipe", "channels"), [("full", 8), ("bands", 2), ("dwt-energy", 4)])
def test_estimates_are_within_a_fifth_of_the_emulated_pico(pico_firmware, recipe, channels):
    binary, counts = build(RECIPES[recipe], channels)
    found, cost = measure(Pico(pico_firmware), binary, counts), estimate(parse(binary))
    pipeline_percent = cost.load_percent - cost.stages[-1].load_percent
    assert pipeline_percent == pytest.approx(found.load_percent, rel=0.2)
    assert cost.ram_bytes == pytest.approx(found.heap_bytes, rel=0.2)
