from dataclasses import replace

import pytest

import eegmote
from eegmote import datasets
from support.models import small_dataset


@pytest.fixture(scope="session")
def study_folder(tmp_path_factory):
    """Three simulated people, each with two trials of "calm" and two of "stressed"."""
    return small_dataset(tmp_path_factory.mktemp("study")).parent


@pytest.fixture(scope="session")
def trained(study_folder):
    return eegmote.train(study_folder, recipe="full")


@pytest.fixture
def variant(study_folder, tmp_path):
    """Write a trials.csv of the study's trials, each changed by `change` or dropped by None."""

    def write(change):
        trials = datasets.load(study_folder).trials
        changes = [(trial, change(i, trial)) for i, trial in enumerate(trials)]
        datasets.write(tmp_path, [replace(t, **new) for t, new in changes if new is not None])
        return tmp_path

    return write
