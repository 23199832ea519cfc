"""The main loop: samples from a source, through the pipeline, to the links and the log."""

import gc
import json
import sys

from eegmote_device import clock, commands
from eegmote_device.pipeline import Pipeline
from eegmote_device.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from eegmote_device.decision import Decision
    from eegmote_device.links.base import Link
    from eegmote_device.links.raw import RawPacker
    from eegmote_device.model import Model
    from eegmote_device.sources.base import Source
    from eegmote_device.watchdog import Watchdog

_BATCH_FRAMES = const(32)
_IDLE_MS = const(20)
_SENDING_MS = const(3)
_PATIENCE_MS = const(2000)
_SILENCE_S = const(3)
_DECISION_FRAME_BYTES = const(112)  # a decision's keys, numbers and quality at their longest
_MICROPYTHON = sys.implementation.name == "micropython"

# Only such a heap is collected often. On a large one each collection is slow, and none is needed.
SMALL_HEAP = _MICROPYTHON and gc.mem_alloc() + gc.mem_free() < 1 << 19  # type: ignore[attr-defined]


class Runner:
    """Runs `model` on `source`. It closes the links and the log when it is done."""

    name = "eegmote"
    id: "str | None" = None
    restart: "str | None" = None  # why the device last restarted by itself, if it did
    watchdog: "Watchdog | None" = None
    calibration_path = ""  # where a calibration is kept, if anywhere
    calibration: "str | None" = None  # "running", "done" or "failed"

    def __init__(
        self,
        model: "Model",
        source: "Source",
        links: "Sequence[Link]",
        log: "Any" = None,
        classifier: "Any" = None,
    ) -> None:
        self.model = model
        self.source = source
        self.links = list(links)
        self.log = log
        self.pipeline = Pipeline(model, classifier)
        self.observers: list[Callable[[Decision], None]] = []  # each is given every decision
        self.notices: dict[str, str | None] = {}  # what is amiss at present, by subject
        self.frames = self.decisions = self.uptime_s = self.load_percent = 0
        self._classifier = classifier
        self._counts = words(_BATCH_FRAMES * len(model.channels))
        self._live = getattr(source, "live", True)
        self._packer: RawPacker | None = None
        self._stuck_at: dict[Link, int] = {}
        longest = max(len(json.dumps(name).encode()) for name in model.classes)
        self._width = _DECISION_FRAME_BYTES + 2 * max(longest, 4)
        self._second_ms = clock.ticks_ms()
        self._slept_ms = self._silent_s = self._frames_seen = 0

    def run(self, seconds: "float | None" = None) -> None:
        """Run for `seconds` of signal, or until the source ends."""
        limit = None if seconds is None else round(seconds * self.model.rate_hz)
        try:
            self.start()
            while limit is None or self.frames < limit:
                if not self.step(_BATCH_FRAMES if limit is None else limit - self.frames):
                    break
                if seconds is not None and self._silent_s >= _SILENCE_S and self.uptime_s > seconds:
                    break
            self.source.stop()
            if self.watchdog:
                self.watchdog.stop()
            self._send_raw()
            for link in self.links:
                link.finish()
                self._wait_for(link, 0)
        except Exception as error:
            if self.log:
                self.log.event("Stopped by an error: %s" % error)
            raise
        finally:
            self.close()

    def start(self) -> None:
        if not _MICROPYTHON:
            from eegmote_device.cpython.warm_up import warm_up

            warm_up(self.model, self._classifier)
        if self.restart:
            self.notify("restart", "The device restarted by itself: %s" % self.restart)
        self._watch("model", self.model.settings.get("caveat"))
        self.source.start()
        if self.watchdog:
            self.watchdog.start()
        self._second_ms = clock.ticks_ms()

    def close(self) -> None:
        try:
            self.source.stop()
            if self.log:
                self.log.close()
        finally:
            if self.watchdog:
                self.watchdog.stop()
            for link in self.links:
                link.close()

    def step(self, most_frames: int = _BATCH_FRAMES) -> bool:
        """Go once round the loop. Returns False at the source's end.

        Only a finished window, a command or a message on its way out allocates memory.
        """
        frames = min(self.source.read(self._counts), most_frames)
        if frames < 0:
            return False
        if frames:
            self._take(frames)
        self._watch("source", self.source.notice)
        if self.log:
            self.log.poll()
            self._watch("log", self.log.notice)
        rest_ms = _IDLE_MS
        for link in self.links:
            written = link.written
            link.poll(self)
            if link.port.notice:
                self._watch("link", link.port.notice)
            if link.backlog and (link.raw or link.written != written):
                rest_ms = _SENDING_MS
            if not self._live:
                self._wait_for(link, link.port.queue_bytes // 4)
        if not frames or (self._live and frames < _BATCH_FRAMES // 2):
            clock.sleep_ms(rest_ms)
            self._slept_ms += rest_ms
        self._keep_time()
        return True

    def _take(self, frames: int) -> None:
        counts = self._counts
        start = 0
        while start < frames:
            stop = self.pipeline.feed(counts, start, frames)
            if self.log:
                self.log.samples(counts, start, stop)
            if self._packer:
                self._pack(self._packer, start, stop)
            self.frames += stop - start
            start = stop
            if self.pipeline.ready:
                self._decide()

    def _decide(self) -> None:
        decision = self.pipeline.decide()
        self.decisions += 1
        text = decision.to_json().encode()
        for link in self.links:
            link.decision(text, self._width)
        if self.log:
            self.log.decision(decision)
        for observer in self.observers:
            observer(decision)
        if self.decisions == 1 and self.restart and self.watchdog:
            self.watchdog.forget()  # the fault has passed
        if SMALL_HEAP:  # now, while little is alive, so that the heap doesn't fragment
            gc.collect()

    def answer(self, link: "Link", request: dict) -> dict:
        return commands.answer(self, link, request)

    def notify(self, about: str, text: str) -> None:
        """Tell the hosts and the log something in words."""
        if self.log:
            self.log.event(text)
        for link in self.links:
            link.send({"type": "notice", "about": about, "text": text})

    def _watch(self, about: str, notice: "str | None") -> None:
        if notice != self.notices.get(about):
            self.notices[about] = notice
            if notice:
                self.notify(about, notice)

    def stream_raw(self, link: "Link", wanted: bool) -> None:
        """Start or stop raw samples on `link`, from the next frame."""
        self._send_raw()
        link.raw = wanted
        if not any(each.raw for each in self.links):
            self._packer = None
        elif not self._packer:
            from eegmote_device.links.raw import RawPacker

            self._packer = RawPacker(len(self.model.channels), self.model.rate_hz)

    def _pack(self, packer: "RawPacker", start: int, stop: int) -> None:
        origin = self.frames - start
        while start < stop:
            start = packer.add(self._counts, start, stop, origin + start)
            if packer.full:
                self._send_raw()

    def _send_raw(self) -> None:
        if self._packer and self._packer.frames:
            text = self._packer.take()
            wanted = [link for link in self.links if link.raw]
            for link in wanted:
                link.samples(text)
            if not wanted:  # the host has gone
                self._packer = None

    def _wait_for(self, link: "Link", backlog: int) -> None:
        """Let a link catch up, when no sample can be lost by waiting and its host is reading."""
        since_ms = clock.ticks_ms()
        while link.backlog > backlog and self._stuck_at.get(link) != link.written:
            written = link.written
            link.poll(None)
            if link.written != written:
                since_ms = clock.ticks_ms()
            elif clock.ticks_diff(clock.ticks_ms(), since_ms) > _PATIENCE_MS:
                self._stuck_at[link] = written
            else:
                clock.sleep_ms(1)
            if self.watchdog:
                self.watchdog.feed(True)

    def _keep_time(self) -> None:
        elapsed_ms = clock.ticks_diff(clock.ticks_ms(), self._second_ms)
        if elapsed_ms < 1000:
            return
        seconds = elapsed_ms // 1000
        self._second_ms = clock.ticks_add(self._second_ms, 1000 * seconds)
        self.uptime_s += seconds
        self.load_percent = max(0, 100 - self._slept_ms // (10 * seconds))
        self._slept_ms = 0
        self._silent_s = self._silent_s + seconds if self.frames == self._frames_seen else 0
        self._frames_seen = self.frames
        if self.watchdog:
            self.watchdog.feed(not self._silent_s)
