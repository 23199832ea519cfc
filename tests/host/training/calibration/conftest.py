from dataclasses import replace

import numpy as np
import pytest

import eegmote
from eegmote import datasets, recordings
from eegmote.datasets import simulation
from support.models import small_dataset

STATES = ("calm", "stressed")


class OddWearer(simulation.Wearer):
    """A simulated wearer with so much fast activity that, uncalibrated, calm reads as stress."""

    def __init__(self, seed):
        super().__init__(7, seed=seed)
        self._gains = self._gains * np.c_[[1, 1, 0.3, 2, 2]]


@pytest.fixture(scope="session")
def dataset(tmp_path_factory):
    return small_dataset(tmp_path_factory.mktemp("study"), people=4)


@pytest.fixture(scope="session")
def model_folder(dataset, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    eegmote.train(dataset, folder)
    return folder


@pytest.fixture(scope="session")
def odd(tmp_path_factory):
    """A folder with STATE-1.edf to calibrate on, listed in trials.csv, and STATE-2.edf."""
    folder = tmp_path_factory.mktemp("odd")
    for take in (1, 2):
        wearer = OddWearer(take)
        for state in STATES:
            eeg = wearer.generate(state, 24)
            path = folder / f"{state}-{take}.edf"
            recordings.write_edf(path, eeg - eeg.mean(0), wearer.channels, 250, [])
    (folder / "trials.csv").write_text("file,label\ncalm-1.edf,Calm\nstressed-1.edf,stressed\n")
    return folder


@pytest.fixture(scope="session")
def german(dataset, tmp_path_factory):
    """A model whose class of rest has a name that eegmote doesn't know."""
    loaded, folder = datasets.load(dataset), tmp_path_factory.mktemp("german")
    names = {"calm": "Ruhe", "stressed": "Rechnen"}
    trials = tuple(replace(trial, label=names[trial.label]) for trial in loaded.trials)
    with pytest.warns(eegmote.EegmoteWarning, match="Rechnen, Ruhe is rest.*--rest-label"):
        eegmote.train(replace(loaded, trials=trials), folder)
    return folder
