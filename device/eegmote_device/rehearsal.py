"""Runs the whole wearable for a moment, so that `flash` can refuse a model that won't fit.

The converter, the radio and the log are the real ones. The pipeline is given a made-up signal in
place of the converter's, since nobody is wearing the electrodes, and no host is listening, so each
link sends into a port that takes everything.
"""

import gc
import os

from eegmote_device import app, clock, startup
from eegmote_device.errors import EegmoteError
from eegmote_device.links.base import Link, Port
from eegmote_device.model import load as load_model
from eegmote_device.sources.base import Source
from eegmote_device.viper import ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.model import Model
    from eegmote_device.runner import Runner

_LOG_FOLDER = "rehearsal"
_CONVERTER_BYTES = 16_000  # held for a converter that doesn't answer
_FEEDS_HZ = 9
_PATIENCE_MS = 1500


class _Sink(Port):
    connection = 1
    waiting = 0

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
    settings = startup.read_settings(launch)
    problems = [startup.set_speed(launch, settings)]
    try:
        result = _rehearse(launch, settings, problems)
    finally:
        launch.restore_speed()
        _remove(startup.join(folder, _LOG_FOLDER))
    result["problems"] = [text for text in problems if text]
    return result


def _rehearse(launch: app.Launch, settings: dict, problems: list) -> dict:
    folder = launch.folder
    model = load_model(startup.join(folder, "model.bin"))
    real = None
    try:
        real = startup.open_source(folder, settings, model)
        real.start()
    except (EegmoteError, ImportError, AttributeError) as error:
        real = None
        problems.append(str(error) if type(error) is EegmoteError else "There are no pins here.")
    source = _Stand(model, real)
    wanted_links, settings["links"] = settings["links"], []
    if settings["log"] is not None:
        place = {"folder": startup.join(folder, _LOG_FOLDER), "sd": None}
        settings["log"] = dict(settings["log"], **place)
    runner = None
    try:
        runner = startup.build(folder, settings, model, source)
        for wanted in wanted_links:
            _add_link(runner, wanted, settings, problems)
        startup.note_speed(runner, launch)
        problems += [runner.notices.get(about) for about in ("button", "led")]
        return _measure(runner, source)
    finally:
        if real:
            real.stop()
        if runner:
            runner.close()


class _Opened:
    """Keeps a real link open beside the one that stands in for it."""

    def __init__(self, link: Link) -> None:
        self.close = link.close

    def poll(self, runner: "Runner") -> None:
        pass


def _add_link(runner: "Runner", wanted: dict, settings: dict, problems: list) -> None:
    sink: Any = _Sink()
    try:
        real = startup.open_link(wanted, settings)
        sink.block = real.port.block
        runner.extras.append(_Opened(real))
    except (EegmoteError, OSError) as error:
        problems.append(str(error))
    link: Any = Link(sink)
    if wanted["kind"] == "ble" and not wanted["open"]:
        link = __import__("eegmote_device.links.ble", None, None, ["ble"]).SecureBleLink
        link = link(sink, bytes(16))
        link.poll(None)
        link._session = link._sessions.Session(bytes(16), bytes(16), bytes(16), False)
    runner.links.append(link)


def _measure(runner: "Runner", source: _Stand) -> dict:
    _hop(runner, source)
    # Only an interrupt that is late loses samples, so only real time can show a converter's loss.
    source.paced = app.ON_A_BOARD and source.real is not None and source.real.live
    _drain(runner, source)
    lost = source.real.lost if source.real else 0
    load = raw_load = _hop(runner, source)
    if runner.links:
        link = runner.links[-1]
        link._queue.fit(link.port.queue_bytes)  # as for a host that falls behind
        runner.stream_raw(link, True)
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
