import os
import subprocess
import sys

import pytest

from eegmote import datasets
from support import killing


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_no_kill_loses_a_finished_trial_or_spoils_the_dataset(quick, tmp_path, record):
    command = [sys.executable, "-m", "support.killing", quick, tmp_path]
    tests = os.path.dirname(os.path.dirname(killing.__file__))
    subprocess.run(command, cwd=tests, stdin=subprocess.DEVNULL, check=True)

    whole = datasets.load(tmp_path / "whole")
    saved = set()
    for number in range(killing.RUNS):
        said = (tmp_path / f"{number}.txt").read_text()
        dataset = datasets.load(tmp_path / str(number))
        new = len(dataset.trials) - 4
        assert said.count("Saved trial") <= new <= said.count(": Now")
        assert said.count(": Rest") - 1 <= new  # a trial is on disk before the next rest begins
        assert whole.path.read_bytes().startswith(dataset.path.read_bytes())
        for trial, expected in zip(dataset.trials, whole.trials, strict=False):
            assert trial.file.read_bytes() == expected.file.read_bytes()
        if not number % 4:  # Ctrl-C lets a save finish
            assert len(list(dataset.path.parent.rglob("*.edf"))) == len(dataset.trials)
        saved.add(new)
    assert saved >= {0, 1, 2, 3}

    (tmp_path / "1").rename(tmp_path / "study")
    assert len(record("--subject", "S01")["trials"]) == 4
