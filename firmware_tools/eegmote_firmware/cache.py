"""Where compiled modules and installed emulators are kept between runs."""

import atexit
import functools
import os
import shutil
import tempfile
from pathlib import Path

import platformdirs


def folder(name: str) -> Path:
    """A folder in the user's cache, or a temporary one where that can't be written."""
    root = os.environ.get("EEGMOTE_CACHE") or platformdirs.user_cache_path("eegmote")
    path = Path(root, name).absolute()
    try:
        path.mkdir(parents=True, exist_ok=True)
        if os.access(path, os.W_OK):
            return path
    except OSError:
        pass
    return _temporary(name)


@functools.cache
def _temporary(name: str) -> Path:
    path = tempfile.mkdtemp(prefix=f"eegmote-{name}-")
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    return Path(path)
