import json

import pytest

QUICK = """
version = 1
repeats = 2
duration_s = 4
rest_s = 1
states = ["calm", "stressed"]
"""


@pytest.fixture
def quick(tmp_path):
    path = tmp_path / "quick.toml"
    path.write_text(QUICK)
    return path


@pytest.fixture
def record(cli, quick, tmp_path):
    """Record the simulated wearer into tmp_path/study, and return what --json says."""

    def run(*options, protocol=quick, source="simulated,speed=0"):
        out = ("--out", tmp_path / "study", "--source", source)
        done = cli("record", protocol, *out, "--json", *options)
        assert done.status == 0, done.err
        return json.loads(done.out)

    return run
