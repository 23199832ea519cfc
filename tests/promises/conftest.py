"""Each folder in `releases` holds what one release wrote, and under `expected` what it offered.

`support/promises/capture.py` makes such a folder. Nothing in one is ever edited.
"""

import json
import shutil
from pathlib import Path

import pytest

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())


def pytest_generate_tests(metafunc):
    """`@pytest.mark.released(FILE)` runs a test on each entry of that file, in each release."""
    if mark := metafunc.definition.get_closest_marker("released"):
        file, *only = mark.args
        cases = [
            pytest.param(release, name, then, id=f"{release.name}-{name}")
            for release in RELEASES
            for name, then in json.loads((release / f"expected/{file}.json").read_text()).items()
            if not only or only[0](name)
        ]
        metafunc.parametrize(("release", "name", "then"), cases)
    elif "release" in metafunc.fixturenames:
        metafunc.parametrize("release", RELEASES, ids=lambda release: release.name)


@pytest.fixture
def stored_files(release, tmp_path, monkeypatch):
    """A copy of the release's files, as the working folder."""
    copy = shutil.copytree(release, tmp_path / "release")
    monkeypatch.chdir(copy)
    return Path()
