"""What the runtimes have in common."""

import os
import subprocess
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from eegmote_device.errors import EegmoteError
from eegmote_firmware import mpy
from eegmote_firmware.modules import imported_by
from eegmote_firmware.target import Target

Files = Mapping[str, bytes | Path]


class ScriptError(EegmoteError):
    """A script failed on MicroPython. `traceback` holds all that it printed about it."""

    def __init__(self, traceback: str) -> None:
        self.traceback = traceback.replace("\r", "").strip()
        *above, last = self.traceback.splitlines() or ["it stopped without a word"]
        kind, _, reason = last.partition(": ")
        if kind == "EegmoteError":
            message = reason
        elif kind == "MemoryError":
            message = "MicroPython ran out of memory. Use fewer channels or a smaller recipe."
        else:
            where = f" ({above[-1].strip()})" if above else ""
            message = f"MicroPython failed: {last}{where}."
        super().__init__(message)


class Runtime(ABC):
    """Runs a script on a fresh MicroPython."""

    @property
    @abstractmethod
    def target(self) -> Target: ...

    def run(
        self,
        script: str,
        files: Files | None = None,
        modules: Iterable[str] = (),
        feed: Path | None = None,
    ) -> list[str]:
        """The lines that `script` prints. Raises ScriptError if it fails.

        The script finds `files` in its working folder. It can import the device modules that its
        text imports and those named in `modules`. It reads the file `feed`, which may be larger
        than a board's flash, through the global `feed.readinto(buffer)`.
        """
        return list(self.stream(script, files, modules, feed))

    def stream(
        self,
        script: str,
        files: Files | None = None,
        modules: Iterable[str] = (),
        feed: Path | None = None,
    ) -> Generator[str, None, None]:
        """Like `run`, but yields each line as it comes. Closing the generator ends the script."""
        contents = mpy.build([*imported_by(script), *modules], self.target)
        for name, content in (files or {}).items():
            contents[name] = content if isinstance(content, bytes) else content.read_bytes()
        yield from self._execute(script, contents, Path(feed or os.devnull).absolute())

    @abstractmethod
    def _execute(self, script: str, files: dict[str, bytes], feed: Path) -> Iterator[str]: ...


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def output_of(command: Sequence[str | Path], files: Mapping[str, bytes]) -> Iterator[str]:
    """The lines that an interpreter prints when it runs in a folder that holds `files`."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as errors:
        write_files(Path(folder), files)
        with subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors
        ) as process:
            assert process.stdout is not None
            try:
                for line in process.stdout:
                    yield line.decode(errors="replace").rstrip("\r\n")
                process.wait()
            finally:
                process.kill()
        errors.seek(0)
        said = errors.read().decode(errors="replace")
        if process.returncode or "Traceback (most recent call last):" in said:
            raise ScriptError(said or f"exit status {process.returncode}")
