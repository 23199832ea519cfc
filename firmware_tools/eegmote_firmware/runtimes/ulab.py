"""MicroPython with ulab, in WebAssembly. It has no viper, so kernels run as plain Python."""

from collections.abc import Iterator
from pathlib import Path

from eegmote_firmware.runtimes import node
from eegmote_firmware.runtimes.base import Runtime, output_of
from eegmote_firmware.target import Target


class Ulab(Runtime):
    @property
    def target(self) -> Target:
        return Target(arch=None, ulab=True)

    def _execute(self, script: str, files: dict[str, bytes], feed: Path) -> Iterator[str]:
        command = node.command(
            "ulab.mjs", "@micropython/micropython-webassembly-pyscript", "1.29.0-6"
        )
        return output_of([*command, feed], {**files, "_script.py": script.encode()})
