"""The default features' Thumb twins, against the portable kernels."""

import importlib

import numpy as np
import pytest

from eegmote.features import Covariance
from eegmote_device.kernels import dwt, spectra
from eegmote_device.viper import words, words_of
from support.signals import extremes
from support.thumb import PROCESSORS, on_board


def rows(size):
    walks = [np.random.default_rng(0).normal(0, step, size).cumsum() for step in (0.7, 90)]
    return [words_of(np.array(row, int).tolist()) for row in [*extremes(size, 65535), *walks]]


@pytest.mark.parametrize("arch", PROCESSORS)
@pytest.mark.parametrize("window", [512, 258])
def test_the_twins_give_the_same_bits(arch, window):
    windows, name = rows(window)[-6:], "eegmote_device.features.covariance"
    part = Covariance().part(["Cz"] * len(windows), window)
    arrays = {role: words_of(array.tolist()) for role, array in part.arrays.items()}
    outs = [words(part.settings["size"]) for _ in range(2)]
    for module, out in zip(
        (on_board(name, arch), importlib.import_module(name)), outs, strict=True
    ):
        module.Stage(part.settings, arrays, windows, out).run()
    assert list(outs[0]) == list(outs[1])


@pytest.mark.parametrize(("count", "step"), [(256, 2), (129, 1), (33, 4)])
def test_thinning_scales_as_the_wavelet_transform_does(count, step):
    for window in rows(count * step):
        thinned, wanted = words(count + 1), words_of(window.tolist()[step - 1 :: step])
        assert spectra.thin(thinned, window, count, step) == dwt.normalise(wanted, wanted, count)
        assert list(thinned[:count]) == list(wanted)
