"""A stand-in for systemctl and journalctl, which runs eegmote's unit inside the root DESTDIR.

It follows systemd.service(5): a unit is read at daemon-reload, a command with "-" may fail, the
runtime folder lasts while the service runs, and `start` returns once the process is forked.
Usage: systemd.py PROGRAM ARGUMENTS
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(os.environ["DESTDIR"])
UNIT = ROOT / "etc/systemd/system/eegmote.service"
LOADED, PID, JOURNAL, ENABLED = (ROOT / name for name in ("loaded", "pid", "journal", "enabled"))
RUNTIME = ROOT / "run/eegmote"


def values(key):
    lines = LOADED.read_text().splitlines()
    found = [line.partition("=")[2] for line in lines if line.startswith(f"{key}=")]
    return [
        text.replace("/opt/", f"{ROOT}/opt/").replace("/var/", f"{ROOT}/var/") for text in found
    ]


def main_pid():
    try:
        pid = int(PID.read_text())
        return 0 if Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z" else pid
    except OSError:
        return 0


def stop():
    if pid := main_pid():
        os.kill(pid, signal.SIGTERM)
        while main_pid():
            time.sleep(0.02)
    PID.unlink(missing_ok=True)
    shutil.rmtree(RUNTIME, ignore_errors=True)


def start():
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a service inherits nothing from its starter
    for command in values("ExecStartPre"):
        subprocess.run(shlex.split(command.lstrip("-+")), check=not command.startswith("-"))
    (folder,), (command,) = values("WorkingDirectory"), values("ExecStart")
    os.makedirs(folder, exist_ok=True)
    environment = dict(pair.split("=") for line in values("Environment") for pair in line.split())
    if values("RuntimeDirectory"):
        RUNTIME.mkdir(parents=True, exist_ok=True)
        environment["RUNTIME_DIRECTORY"] = str(RUNTIME)
    with JOURNAL.open("w") as journal:
        process = subprocess.Popen(
            shlex.split(command),
            cwd=folder,
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            stdout=journal,
            stderr=journal,
            start_new_session=True,
        )
    PID.write_text(str(process.pid))


match sys.argv[1:]:
    case ["journalctl", *_]:
        print(JOURNAL.read_text())
    case [_, "daemon-reload"] if UNIT.exists():
        shutil.copy(UNIT, LOADED)
    case [_, "daemon-reload"]:
        LOADED.unlink(missing_ok=True)
    case [_, "enable", *_]:
        ENABLED.touch()
    case [_, "disable", *_]:
        ENABLED.unlink(missing_ok=True)
    case [_, "start", "eegmote"]:
        start()
    case [_, "stop", "eegmote"]:
        stop()
    case [_, "stop", "bluetooth.service"]:
        pass
    case [_, "show", "--property", "MainPID", "--value", "eegmote"]:
        print(main_pid())
    case unknown:
        sys.exit(f"Unknown command {unknown}.")
