import json

import numpy as np
import pytest

from eegmote.analysis.pictures.portraits import trajectory
from eegmote.features import DuffingPortrait
from eegmote.live.scope import Scope, portrait
from eegmote_device.samples import COUNT_UV, LEAD_OFF


def sine(hz, uv, rate_hz):
    return uv * np.sin(2 * np.pi * hz * np.arange(8 * rate_hz) / rate_hz)


@pytest.mark.parametrize("rate_hz", [128, 250, 1000])
def test_a_rhythm_has_its_power_in_its_band_and_hum_shows_only_unfiltered(rate_hz):
    uv = 20_000 + sine(10, 20, rate_hz) + sine(21, 6, rate_hz) + sine(50, 300, rate_hz)
    scope = Scope(["O1"], rate_hz)
    scope.add(np.rint(uv[:, None] / COUNT_UV).astype(np.int32))
    assert scope.analysis()["channels"][0]["powers"] == pytest.approx([0, 0, 200, 18, 0], abs=0.3)
    trace = scope.trace()
    assert np.std(trace["filtered"]) == pytest.approx(np.sqrt(218), rel=0.03)
    assert np.std(trace["raw"]) == pytest.approx(300 / np.sqrt(2), rel=0.01)


def test_a_gap_is_drawn_as_one_and_yields_no_figures():
    scope = Scope(["O1", "O2"], 250)
    assert scope.analysis()["channels"] == [None, None]
    counts = np.random.default_rng(0).integers(0, 999, (2000, 2), np.int32)
    counts[-20:-10, 1] = LEAD_OFF
    scope.add(counts)
    assert [channel is None for channel in scope.analysis()["channels"]] == [False, True]
    scope.skip(5)
    trace = json.loads(json.dumps(scope.trace(), allow_nan=False))
    assert [row.count(None) for row in trace["filtered"]] == [5, 15]


def test_the_portrait_is_that_of_the_portrait_command():
    uv = np.random.default_rng(0).normal(0, 12, 256)
    expected = trajectory(DuffingPortrait(scale_uv=uv.std()), uv)
    np.testing.assert_allclose(list(portrait(uv).values()), expected, atol=0.0051)
