"""install.sh in a scratch root. The service is the real one; systemd and pip are stand-ins."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from eegmote_firmware.pi_files import needs

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the installer is for Linux")

SYSTEMD = Path(__file__).parents[1] / "support/systemd.py"
SIMULATED = ("--source", "simulated,speed=2")
PROGRAMS = {
    **dict.fromkeys(("useradd", "usermod", "chown", "sync", "rfkill", "hciconfig"), ""),
    **dict.fromkeys(("systemctl", "journalctl"), f'exec "$PY" -S {SYSTEMD} "${{0##*/}}" "$@"'),
    "sleep": "exec /bin/sleep 0.3",
    "python3": """[ "$1 $2" = "-m venv" ] || exec "$PY" "$@"
mkdir -p venv/bin; cp -p "$0" venv/bin/python
sed -i '3,$d' venv/bin/python
echo '[ "$2" != pip ] || exit "${PIP_STATUS:-0}"; exec "$PY" "$@"' >>venv/bin/python""",
}


class Pi:
    def __init__(self, folder):
        self.root, tools = folder / "root", folder / "bin"
        self.root.mkdir()
        tools.mkdir()
        for name, body in PROGRAMS.items():
            record = 'echo "${0##*/} $*" >>"$DESTDIR/commands"'
            (tools / name).write_text(f"#!/bin/sh\n{record}\n{body}\n")
            (tools / name).chmod(0o755)
        self.environment = {
            "PATH": f"{tools}:/usr/bin:/bin",
            "DESTDIR": str(self.root),
            "PY": sys.executable,
            "NUMBA_DISABLE_JIT": "1",  # quicker than compiling for each slot
        }
        self.current = self.root / "opt/eegmote/current"

    def run(self, *command, **changes):
        environment = self.environment | changes
        return subprocess.run(command, env=environment, capture_output=True, text=True, umask=0o077)

    def install(self, bundle, *options, **changes):
        return self.run("sh", bundle / "install.sh", *options, **changes)

    def is_running(self):
        asked = self.run("systemctl", "show", "--property", "MainPID", "--value", "eegmote")
        return int(asked.stdout) > 0

    def add(self, *paths):
        for path in paths:
            (self.root / path).mkdir(parents=True)


@pytest.fixture
def pi(tmp_path):
    pi = Pi(tmp_path)
    yield pi
    pi.run("systemctl", "stop", "eegmote")


@pytest.fixture
def bundle(cli, old_model, tmp_path):
    def write(name, *options):
        before = os.umask(0o077)
        try:
            done = cli("flash", old_model, "--board", "pi", "--out", tmp_path / name, *options)
        finally:
            os.umask(before)
        assert done.status == 0, done.err
        return tmp_path / name

    return write


def test_a_model_that_never_decides_gives_way_to_the_old_one(pi, bundle, tmp_path):
    good = pi.install(bundle("good", *SIMULATED))
    assert good.returncode == 0, good.stderr
    assert "has made its first decision" in good.stdout
    assert '"seq"' in (pi.root / "journal").read_text()
    private = [path for path in pi.root.glob("opt/**/*") if not path.stat().st_mode & 0o004]
    assert [path.name for path in private] == ["settings.json"]
    unit = pi.root / "etc/systemd/system/eegmote.service"
    first_unit = unit.read_text()

    pi.add("sys/class/bluetooth/hci0")
    unplugged = bundle("bad", "--source", f"cyton:{tmp_path / 'dongle'}", "--link", "ble")
    bad = pi.install(unplugged)
    assert bad.returncode == 1
    assert "stopped before its first decision" in bad.stderr
    assert str(tmp_path / "dongle") in bad.stderr
    assert "The old model was put back and started." in bad.stderr
    assert "is running" not in bad.stdout
    assert (os.readlink(pi.current), unit.read_text()) == ("a", first_unit)
    assert pi.is_running()
    assert not (pi.root / "opt/eegmote/b").exists()
    assert "rfkill unblock bluetooth" in (pi.root / "commands").read_text()

    offline = pi.install(tmp_path / "good", PIP_STATUS="1")
    assert "pip could not install" in offline.stderr
    assert "Nothing was changed." in offline.stderr
    assert os.readlink(pi.current) == "a"
    assert pi.is_running()


def test_a_first_model_that_stays_silent_leaves_no_service(pi, bundle):
    silent = pi.install(bundle("slow", "--source", "simulated,speed=0.001"), EEGMOTE_WAIT_S="1")
    assert silent.returncode == 1
    assert "made no decision in 1 s" in silent.stderr
    assert not pi.is_running()
    assert not [*pi.root.glob("opt/eegmote/*"), *pi.root.glob("etc/**/*.service")]
    assert not (pi.root / "enabled").exists()


def test_all_that_the_pi_lacks_is_named_before_anything_changes(pi, bundle):
    refused = pi.install(bundle("out", "--link", "ble"))
    assert refused.returncode == 1
    for words in "SPI is off", "/dev/gpiochip0", "no Bluetooth adapter hci0", "Nothing was changed":
        assert words in refused.stderr
    assert not (pi.root / "opt").exists()


def test_a_32_bit_pi_without_a_compiler_is_told_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(needs.struct, "calcsize", lambda _: 4)
    monkeypatch.setattr(needs.platform, "machine", lambda: "armv7l")
    monkeypatch.setattr(needs.shutil, "which", lambda _: None)
    monkeypatch.setattr(needs, "find_spec", lambda _: None)
    wired = {"kind": "ads1299", "spi": 0, "cs": 0, "gpiochip": 0}
    said = [*needs.system(tmp_path), *needs.converter(tmp_path, wired)]
    said += needs.converter(tmp_path, {"kind": "brainflow"})
    for cure in "64-bit Pi OS", "python3-venv", "python3-spidev", "Build it from source":
        assert cure in " ".join(said)


def test_the_systems_spidev_is_used_and_not_built(pi, bundle, tmp_path):
    pi.add("dev/spidev0.0", "dev/gpiochip0", "apt/spidev")
    pi.install(bundle("out"), PYTHONPATH=str(pi.root / "apt"), PIP_STATUS="1")
    assert "python3 -m venv --system-site-packages venv" in (pi.root / "commands").read_text()
    listed = pi.run("python3", tmp_path / "out/needs.py", pi.root, PYTHONPATH=str(pi.root / "apt"))
    wanted = [line for line in listed.stdout.splitlines() if not line.startswith("#")]
    assert [line.partition(">")[0] for line in wanted] == ["gpiod", "numba", "numpy", "pyserial"]


def test_a_bundle_that_assumes_other_wiring_is_refused(pi, bundle):
    pi.add("opt/eegmote/current")
    (pi.current / "settings.json").write_text(json.dumps({"electrodes": ["O1", "Fp1", "Fp2"]}))
    out = bundle("out", "--source", "cyton:dongle")
    assert "--electrodes O1,Fp1,Fp2" in pi.install(out).stderr
    assert "pip could not install" in pi.install(out, "--rewired", PIP_STATUS="1").stderr


def test_systemd_itself_understands_the_unit(bundle):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    unit = bundle("out", "--link", "ble") / "eegmote.service"
    said = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    complaints = [line for line in said.stderr.splitlines() if "eegmote.service" in line]
    assert all("is not executable" in line for line in complaints)
    assert "Conflicts" not in unit.read_text()
