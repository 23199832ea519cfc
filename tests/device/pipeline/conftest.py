import pytest

import eegmote
from support.models import small_model
from support.signals import EIGHT


@pytest.fixture(scope="session")
def simulated_model(tmp_path_factory):
    return small_model(tmp_path_factory.mktemp("model"), recipe="full")


@pytest.fixture(scope="session")
def eegmat_model(shared):
    return eegmote.train(shared / "data" / "eegmat", recipe="full", channels=EIGHT)
