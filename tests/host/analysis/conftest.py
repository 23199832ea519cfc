import pytest

from support.planted import alpha_at_o2, planted


@pytest.fixture(scope="session")
def alpha_study(tmp_path_factory):
    return planted(tmp_path_factory.mktemp("alpha"), alpha_at_o2)
