import pytest

from eegmote_firmware.runtimes import UnixPort
from support import devices
from support.models import small_model


@pytest.fixture(autouse=True)
def key_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGMOTE_KEYS", str(tmp_path / "keys"))
    return tmp_path / "keys"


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


@pytest.fixture(scope="session")
def unix_port():
    if not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    return UnixPort()


@pytest.fixture(params=["micropython", "cpython"])
def runtime(request):
    if request.param == "micropython":
        request.getfixturevalue("unix_port")
    return request.param
