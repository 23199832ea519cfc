import shutil

import pytest

from eegmote_firmware.runtimes import named
from support.models import small_model


@pytest.fixture(scope="session")
def old_model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models") / "old"
    small_model(folder, ("Fp1", "Fp2"), "bands", states=("calm", "stressed"))
    return folder


@pytest.fixture(scope="session")
def new_model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models") / "new"
    small_model(folder, ("Fp1", "Fp2"), "full", states=("fröhlich", "sad"))
    return folder


@pytest.fixture(params=["micropython", "ulab", "rp2040"])
def runtime(request):
    if request.param == "micropython":
        return request.getfixturevalue("unix_port")
    if not shutil.which("npm"):
        pytest.skip("needs Node.js")
    firmware = request.getfixturevalue("pico_firmware") if request.param == "rp2040" else None
    return named(request.param, firmware)
