"""Runs the whole wearable for a moment, so that `flash` can refuse a model that won't fit.

The converter, the radio and the log are the real ones. The pipeline is given a made-up signal in
place of the converter's, since nobody is wearing the electrodes, and no host is listening, so each
link sends into a port that takes everything.
"""

import gc
import os

from eegmote_device import app, clock
from eegmote_device.errors import EegmoteError
from eegmote_device.links.base import Link, Port
from eegmote_device.sources.base import Source
from eegmote_device.viper import ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.model import Model
    from eegmote_device.runner import Runner

_LOG_FOLDER = "rehearsal"
_CONVERTER_BYTES = 11_000  # held for a converter that doesn't answer
_FEEDS_HZ = 5
_PATIENCE_MS = 1500
_CALIBRATION_BYTES = 16_000
_SHORT_OF_MEMORY = (
    "Memory is short, so calibrating on the board may fail. If it does, calibrate the model."
)


class _Sink(Port):
    connection = 1
    waiting = 0

    def __init__(self, real: "Port | None") -> None:
        self._real = real
        self.block = real.block if real else 1

    def close(self) -> None:
        if self._real:
            self._real.close()

    def room(self) -> int:
        return 64 if self.block > 1 else 244

    def write(self, data: "Any") -> int:
        return len(data)


class _Stand(Source):
    """Gives made-up frames: as many as `real` gives while it is `paced`, else without waiting."""

    paced = False

    def __init__(self, model: "Model", real: "Source | None") -> None:
        self.real = real
        self._width = len(model.channels)
        self._each = max(1, model.rate_hz // _FEEDS_HZ)
        self._held = None if real else bytearray(_CONVERTER_BYTES)
        self._levels = words(self._width)
        self._noise = 1
        self.making_us = 0

    def stop(self) -> None:
        if self.real:
            self.real.stop()

    def read(self, counts: ptr32) -> int:
        frames = min(self._each, len(counts) // self._width)
        if self.real:
            got = self.real.read(counts)
            frames = max(got, 0) if self.paced else frames
        began_us = clock.ticks_us()
        levels, width, noise = self._levels, self._width, self._noise
        for at in range(frames * width):  # noise that falls with frequency, as EEG does
            noise = (noise * 75 + 74) % 65537
            levels[at % width] += (noise >> 6) - 512 - (levels[at % width] >> 4)
            counts[at] = levels[at % width]
        self._noise = noise
        self.making_us += clock.ticks_diff(clock.ticks_us(), began_us)
        return frames


def run(folder: str) -> dict:
    """The load, with decisions alone and with raw samples, and the heap at its fullest.

    Loads are shares of the processor at its standard speed. A converter or a link that can't be
    opened is named in "problems". MemoryError is raised.
    """
    launch = app.Launch(folder)
    problems: list = []
    try:
        runner: Any = launch.open(lambda _: _open(launch, problems))
        result = _measure(runner, runner.source)
    finally:
        if launch.runner:
            launch.runner.close()
        launch.restore_speed()
        _remove(folder + "/" + _LOG_FOLDER)
    if app.ON_A_BOARD and result["heap_free"] < _CALIBRATION_BYTES:
        problems.append(_SHORT_OF_MEMORY)
    result["problems"] = [text for text in problems if text]
    return result


def _open(launch: app.Launch, problems: list) -> "Runner":
    from eegmote_device import startup

    settings = startup.read_settings(launch)
    model = startup.load_model(startup.join(launch.folder, "model.bin"))
    problems.append(startup.set_speed(launch, settings))
    real = None
    try:
        real = startup.open_source(launch.folder, settings, model)
        real.start()
    except (EegmoteError, ImportError, AttributeError) as error:
        real = None
        problems.append(str(error) if type(error) is EegmoteError else "There are no pins here.")
    try:
        links = [_link(startup, wanted, settings, problems) for wanted in settings["links"]]
        settings["links"] = []
        if settings["log"] is not None:
            place = {"folder": launch.folder + "/" + _LOG_FOLDER, "sd": None}
            settings["log"] = dict(settings["log"], **place)
        runner = startup.build(launch.folder, settings, model, _Stand(model, real))
    except BaseException:
        if real:
            real.stop()
        raise
    runner.links = links
    startup.note_speed(runner, launch)
    problems += [runner.notices.get(about) for about in ("button", "led")]
    return runner


def _link(startup: "Any", wanted: dict, settings: dict, problems: list) -> Link:
    try:
        link = startup.open_link(wanted, settings)
    except (EegmoteError, OSError) as error:
        problems.append(str(error))
        return Link(_Sink(None))
    link.port = _Sink(link.port)
    if wanted["kind"] == "ble" and not wanted["open"]:
        link.poll(None)
        link._session = link._sessions.Session(bytes(16), bytes(16), bytes(16), False)
    return link


def _measure(runner: "Runner", source: _Stand) -> dict:
    _hop(runner, source)
    # Only an interrupt that is late loses samples, so only real time can show a converter's loss.
    source.paced = app.ON_A_BOARD and source.real is not None and source.real.live
    _drain(runner, source)
    lost = source.real.lost if source.real else 0
    load = raw_load = _hop(runner, source)
    if runner.links:
        radios = [link for link in runner.links if link.kind == "ble"]
        runner.stream_raw((radios or runner.links)[0], True)
        raw_load = _hop(runner, source)
    if runner.notices.get("memory") or any(link.dropped for link in runner.links):
        raise MemoryError
    gc.collect()
    return {
        "load_percent": load,
        "raw_load_percent": raw_load,
        "heap_bytes": getattr(gc, "mem_alloc", int)(),
        "heap_free": getattr(gc, "mem_free", int)(),
        "lost": source.real.lost - lost if source.real and source.paced else 0,
        "cpu_mhz": runner.cpu_mhz or 1,
        "standard_mhz": runner.standard_mhz or 1,
    }


def _drain(runner: "Runner", source: _Stand) -> None:
    """Discard what the converter gathered while the first window was being filled."""
    for _ in range(100):
        if not (source.paced and source.real and source.real.read(runner._counts) > 0):
            return


def _hop(runner: "Runner", source: _Stand) -> float:
    """Run to the next decision. Returns the load."""
    decisions, frames = runner.decisions, runner.frames
    heard_ms, heard_frames = clock.ticks_ms(), frames
    busy_us = source.making_us = 0
    while runner.decisions == decisions:
        runner._rest_ms = 0
        began_us = clock.ticks_us()
        rest_ms = runner.work()
        busy_us += clock.ticks_diff(clock.ticks_us(), began_us)
        if runner.notices.get("memory"):
            raise MemoryError
        if runner.frames != heard_frames:
            heard_ms, heard_frames = clock.ticks_ms(), runner.frames
        elif clock.ticks_diff(clock.ticks_ms(), heard_ms) > _PATIENCE_MS:
            source.paced = False  # the source has ended
        if source.paced:
            clock.sleep_ms(rest_ms)
    share = (busy_us - source.making_us) / 1e4 * runner.model.rate_hz / (runner.frames - frames)
    return share * (runner.cpu_mhz or 1) / (runner.standard_mhz or 1)


def _remove(folder: str) -> None:
    try:
        for name in os.listdir(folder):
            os.remove(folder + "/" + name)
        os.rmdir(folder)
    except OSError:
        pass
