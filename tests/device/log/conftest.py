import pytest

from support.models import small_model


@pytest.fixture(scope="session")
def model_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logged") / "model"
    small_model(folder, channels=("Fp1", "Fp2"), recipe="bands")
    return folder
