"""The field log: its writer, its format, its settings and the disk under it."""

import sys

RESERVE_KB = 32
RAW_PERCENT = 50
SD_MOUNT = "/sd"

if sys.implementation.name != "micropython":  # whose imports of submodules would call this

    def __getattr__(name: str) -> object:
        """The writer loads on first use, so that reading a log needs none of the kernels."""
        if name not in ("Log", "modules", "open_log"):
            raise AttributeError(name)
        return getattr(__import__("eegmote_device.log.writer", None, None, [name]), name)
