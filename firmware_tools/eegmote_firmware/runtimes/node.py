"""Running our JavaScript under Node, with npm packages that are installed on first use."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from eegmote_device.errors import EegmoteError
from eegmote_firmware import cache

_INSTALL_TIMEOUT_S = 600


def command(script: str, package: str, version: str) -> list[str]:
    """The command line that runs js/`script`, with the package's folder as its first argument."""
    node = _tool("node")
    return [node, str(Path(__file__).parent / "js" / script), str(_installed(package, version))]


def _tool(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise EegmoteError(
            f"This runtime needs Node.js 18 or later, and `{name}` is not on the PATH. "
            "Install it from nodejs.org, or with `apt install nodejs npm` or `brew install node`."
        )
    return path


def _installed(package: str, version: str) -> Path:
    """Each caller installs apart and renames the result, so none ever sees half a package."""
    home = cache.folder("npm") / f"{package.rpartition('/')[2]}-{version}"
    folder = home / "node_modules" / package
    if (folder / "package.json").is_file():
        return folder
    npm = _tool("npm")
    print(f"Installing {package} {version} with npm, once, into {home}.", file=sys.stderr)
    with tempfile.TemporaryDirectory(dir=home.parent) as scratch:
        fresh = Path(scratch, "fresh")
        fresh.mkdir()
        _npm_install(npm, f"{package}@{version}", fresh)
        try:
            fresh.rename(home)
        except OSError:
            if not (folder / "package.json").is_file():  # a cache cleaner left only folders
                shutil.rmtree(home)
                fresh.rename(home)
    return folder


def _npm_install(npm: str, requirement: str, folder: Path) -> None:
    options = ["--ignore-scripts", "--no-audit", "--no-fund", "--no-package-lock", "--no-save"]
    try:
        subprocess.run(
            [npm, "install", "--prefix", str(folder), *options, requirement],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
            timeout=_INSTALL_TIMEOUT_S,
        )
    except subprocess.SubprocessError as error:
        said = (getattr(error, "stderr", None) or b"").decode(errors="replace").strip()
        raise EegmoteError(
            f"npm could not install {requirement} ({said.partition(chr(10))[0] or 'no answer'}). "
            "Check the network and npm's settings, then try again."
        ) from None
