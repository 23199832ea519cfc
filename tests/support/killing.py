"""Runs `eegmote record` many times, and signals each run at a seeded moment.

As a script, it takes a protocol and a folder. Runs are forked, so that the imports are paid once.
Run N records into FOLDER/N, after a first sitting that is left alone, and prints to FOLDER/N.txt.
"""

import contextlib
import itertools
import os
import random
import shutil
import signal
import sys
from pathlib import Path

from eegmote.cli import main
from eegmote.live.recorder.sitting import Sitting

RUNS = 24


def record(protocol, folder, signal_number=None, step=None):
    """Returns the number of steps: calls to the file system, and points within the writers."""
    steps = itertools.count()

    def watch(frame, event, argument):
        if event == "c_call" and argument in (os.fsync, os.replace, os.mkdir, os.stat, len):
            saving = frame.f_code.co_filename.endswith(("atomic.py", "table.py", "edf.py"))
            if (saving or argument is not len) and next(steps) == step:
                os.kill(os.getpid(), signal_number)

    def run(sitting, own=Sitting.run):
        sys.setprofile(watch)
        try:
            own(sitting)
        finally:
            sys.setprofile(None)
            Sitting.run = own

    Sitting.run = run
    options = ["--out", str(folder), "--subject=S01", "--source=simulated,speed=0", "--seed=1"]
    with contextlib.suppress(SystemExit):
        main(["record", protocol, *options, "--no-check"])
    return next(steps)


if __name__ == "__main__":
    protocol, home = sys.argv[1], Path(sys.argv[2])
    record(protocol, home / "first")
    steps = record(protocol, shutil.copytree(home / "first", home / "whole"))
    for number, step in enumerate(random.Random(0).sample(range(steps), RUNS)):
        folder = shutil.copytree(home / "first", home / str(number))
        sys.stdout.flush()
        if not (child := os.fork()):
            os.dup2(os.open(f"{folder}.txt", os.O_WRONLY | os.O_CREAT), 1)
            record(protocol, folder, signal.SIGKILL if number % 4 else signal.SIGINT, step)
            sys.stdout.flush()
            os._exit(0)
        ended = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert ended == (-signal.SIGKILL if number % 4 else 0), (number, ended)
