import numpy as np
import pytest
from scipy import integrate

from eegmote.features import DuffingPortrait
from eegmote.features.parts import buffer
from eegmote_device.kernels.duffing import Duffing
from eegmote_device.samples import SAMPLE_MAX, SAMPLE_UV
from eegmote_device.viper import words
from support.headroom import checked
from support.signals import extremes, real_windows

STEP = 1 / 16


def slopes(t, state, force):
    x, v = state
    return np.array([v, 0.826 * np.cos(t) + force - 0.5 * v + x - x**3])


def float_rk4(forces):
    """Trajectories, of shape (2, windows, steps), for forces of shape (windows, steps)."""
    state, path = np.zeros((2, len(forces))), []
    changes = np.diff(forces, prepend=forces[:, :1])
    for n, (force, change) in enumerate(zip(forces.T, changes.T, strict=True)):
        k1 = slopes(n * STEP, state, force)
        k2 = slopes((n + 0.5) * STEP, state + k1 * STEP / 2, force + change / 2)
        k3 = slopes((n + 0.5) * STEP, state + k2 * STEP / 2, force + change / 2)
        k4 = slopes((n + 1) * STEP, state + k3 * STEP, force + change)
        state = state + (k1 + 2 * k2 + 2 * k3 + k4) * STEP / 6
        path.append(state)
    return np.stack(path, axis=-1)


def oscillator(scale_uv, kind=Duffing):
    part = DuffingPortrait(scale_uv=scale_uv).part(["Cz"], 256)
    return kind(buffer(part.arrays["drive"]), part.settings["gain"], part.settings["shift"])


def extent_errors(windows):
    windows_uv = windows[:, None] * SAMPLE_UV
    feature = DuffingPortrait().fit(windows_uv)
    found = feature.transform(windows_uv)[:, 3:]
    x, v = float_rk4(windows_uv[:, 0, -256:] * 25 / feature.scale_uv_)
    expected = np.stack([x.min(1), x.max(1), v.min(1), v.max(1)], axis=1)
    return np.abs(found / expected - 1).max(axis=1)


def test_real_extremes_are_within_two_percent_of_floating_point(shared):
    assert np.mean(extent_errors(real_windows(shared)) < 0.02) >= 0.95


def test_the_unforced_oscillator_follows_scipy():
    kernel = oscillator(10)
    kernel.run(words(256), words(7))
    times = np.arange(1, 257) * STEP
    exact = integrate.solve_ivp(slopes, (0, 16), [0, 0], t_eval=times, args=(0,), rtol=1e-9)
    assert np.array([kernel.x, kernel.v]) / 2**14 == pytest.approx(exact.y, abs=0.02)


@pytest.mark.parametrize("side", [1, -1, 0])
def test_a_push_to_one_side_makes_an_extra_lobe_there(side):
    push_uv = side * 25 * (np.arange(256) > 128)
    lobe, centre_x, *_ = DuffingPortrait(scale_uv=10).transform(push_uv[None, None])[0]
    assert lobe == side
    assert 3.5 < centre_x * side < 8 if side else centre_x == 0


def test_the_lobe_follows_the_documented_rule(shared):
    kernel, out, lobes = oscillator(11), words(7), set()
    for window in real_windows(shared):
        kernel.run(buffer(window), out)
        rows = np.clip(np.floor(np.array(kernel.x) / 2**14 * 2), -16, 15)
        columns = np.clip(np.floor(np.array(kernel.v) / 2**14 / 4), -8, 7)
        cells = (np.unique(np.c_[rows, columns], axis=0) + 0.5) * [0.5, 4]
        expected = [0, 0, 0]
        for side in (-1, 1):
            own, other = cells[cells[:, 0] * side > 3.5], cells[cells[:, 0] * side < -3.5]
            if len(own) >= max(8, 1.5 * len(other)):
                expected = [side, *own.mean(axis=0)]
        assert np.array(out[:3]) / 4096 == pytest.approx(expected, abs=0.001)
        lobes.add(expected[0])
    assert lobes == {-1, 0, 1}


@pytest.mark.parametrize("scale_uv", [0.1, 10, 1000])
def test_full_scale_input_saturates_without_overflow(scale_uv):
    kernel, out = oscillator(scale_uv, checked("duffing").Duffing), words(7)
    for samples in extremes(256, SAMPLE_MAX):
        kernel.run(buffer(samples), out)
        x_low, x_high, v_low, v_high = np.array(out[3:]) / 4096
        assert -16 <= x_low <= 0 <= x_high <= 16
        assert -256 <= v_low <= 0 <= v_high <= 256
