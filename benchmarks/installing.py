"""Check that eegmote installs from wheels on each platform, and works on its lowest versions.

Run as `python benchmarks/installing.py [wheels] [lowest]`, after `pip install uv`. It needs the
package index. `wheels` only resolves, for platforms other than this one. `lowest` installs the
lowest versions that pyproject.toml allows into a temporary environment, and runs the demo there.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
PLATFORMS = {  # Numba has no wheels for the versions that are left out
    "Windows": ("x86_64-pc-windows-msvc", PYTHONS),
    "Windows on Arm": ("aarch64-pc-windows-msvc", PYTHONS[1:4]),
    "Apple silicon Mac": ("aarch64-apple-darwin", PYTHONS),
    "Intel Mac": ("x86_64-apple-darwin", PYTHONS[:3]),
    "64-bit Raspberry Pi OS": ("aarch64-manylinux_2_36", PYTHONS),
    "Linux": ("x86_64-manylinux_2_28", PYTHONS),
}
PURE_PYTHON = "docopt"  # bioread needs it. It has no wheel, and needs no compiler either.


def uv(*arguments: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "uv", "--quiet", *map(str, arguments)]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def problem_with(platform: str, python: str) -> str:
    """pip takes the newest versions, wheel or not, so it is those that must have wheels."""
    target = "--python", sys.executable, "--python-platform", platform, "--python-version", python
    done = uv("pip", "compile", *target, "--format", "pylock.toml", ROOT / "pyproject.toml")
    if done.returncode:
        return " ".join(done.stderr.split())
    return ", ".join(
        f"{package['name']} {package['version']} has no wheel"
        for package in tomllib.loads(done.stdout)["packages"]
        if not package.get("wheels") and package["name"] != PURE_PYTHON
    )


def wheels() -> bool:
    passed = True
    for name, (platform, pythons) in PLATFORMS.items():
        for python in pythons:
            problem = problem_with(platform, python)
            print(f"{name}, Python {python}: {problem or 'resolves from wheels'}", flush=True)
            passed = passed and not problem
    return passed


def lowest() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        python = Path(scratch, "venv", "Scripts" if os.name == "nt" else "bin", "python")
        uv("venv", "--python", sys.executable, Path(scratch, "venv")).check_returncode()
        wanted = "--resolution", "lowest-direct", "--editable", ROOT
        if (done := uv("pip", "install", "--python", python, *wanted)).returncode:
            print(done.stderr)
            return False
        return not subprocess.run([python, "-m", "eegmote", "demo"], cwd=scratch).returncode


if __name__ == "__main__":
    checks = [check for check in (wheels, lowest) if check.__name__ in sys.argv[1:]]
    failed = [check.__name__ for check in checks or (wheels, lowest) if not check()]
    sys.exit(f"Failed: {', '.join(failed)}." if failed else 0)
