"""Fixtures for both ends of a link: a small model, a signal, and the decisions that it gives."""

import pytest

from support import devices
from support.models import small_model


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("links") / "model"
    small_model(folder, channels=("Fp1", "Fp2"), recipe="bands")
    return folder


@pytest.fixture(scope="session")
def counts(model):
    return devices.simulated_counts(model)


@pytest.fixture(scope="session")
def expected(model, counts):
    return devices.decisions_of(model, counts)


@pytest.fixture(params=["micropython", "cpython"])
def runtime(request):
    if request.param == "micropython":
        request.getfixturevalue("unix_port")
    return request.param
