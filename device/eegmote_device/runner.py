"""The main loop: samples from a source, through the pipeline, to the links and the log."""

import gc
import sys

from eegmote_device import clock, commands, heap
from eegmote_device.links.decisions import DecisionWriter
from eegmote_device.pipeline import Pipeline
from eegmote_device.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from eegmote_device.battery import Battery
    from eegmote_device.decision import Decision
    from eegmote_device.links.base import Link
    from eegmote_device.links.raw import RawPacker
    from eegmote_device.model import Model
    from eegmote_device.sources.base import Source
    from eegmote_device.watchdog import Watchdog

END = -1

_BATCH_FRAMES = const(64)
_WAITING_MS = const(40)  # for a source that had nothing
_RAW_MS = const(80)  # between reads while raw samples are sent, which keeps the queues short
_HURRY_MS = const(500)  # after a link last took bytes, for as long as it has more to send
_PATIENCE_MS = const(2000)
_SILENCE_S = const(3)
_LOAD_SPAN_S = const(16)


class Runner:
    """Runs `model` on `source`. It closes the links and the log when it is done."""

    name = "eegmote"
    id: "str | None" = None
    electrodes: "list[str | None] | None" = None  # what is wired to each input, if that is known
    restart: "str | None" = None  # why the device last restarted by itself, if it did
    watchdog: "Watchdog | None" = None
    battery: "Battery | None" = None
    calibration_path = ""  # where a calibration is kept, if anywhere
    calibration: "str | None" = None  # "running", "done" or "failed"
    clock_set = False
    # Between reads of the source. Each round of the loop takes a Pico 1.5 ms.
    idle_ms = 240 if sys.implementation.name == "micropython" else 40
    cpu_mhz = standard_mhz = 0  # on a board

    def __init__(
        self,
        model: "Model",
        source: "Source",
        links: "Sequence[Link]",
        log: "Any" = None,
        classifier: "Any" = None,
        adapt: bool = False,
        later: bool = False,
    ) -> None:
        """With `later`, `build_pipeline` is left for the caller, who can first free some memory."""
        self.model = model
        self.source = source
        self.links = list(links)
        self.log = log
        self.observers: list[Callable[[Decision], None]] = []  # each is given every decision
        self.extras: list[Any] = []  # such as a button; each has poll(runner) and close()
        self.notices: dict[str, str | None] = {}  # what is amiss at present, by subject
        self.frames = self.decisions = self.uptime_s = 0
        self.live = getattr(source, "live", True)
        self._classifier = classifier
        self._adapt = adapt
        self._counts = words(_BATCH_FRAMES * len(model.channels))
        self._packer: RawPacker | None = None
        self._stuck_at: dict[Link, int] = {}
        self._writer = DecisionWriter(model)
        self.collector = heap.Collector()
        self._second_ms = self._read_ms = self._sent_ms = clock.ticks_ms()
        self._rest_ms = self._busy_us = self._mean_busy_us = 0
        self._silent_s = self._frames_seen = 0
        if not later:
            self.build_pipeline()

    def build_pipeline(self) -> None:
        self.pipeline = Pipeline(self.model, self._classifier, self._adapt)

    @property
    def load_percent(self) -> int:
        """The share of recent time spent working, as it would be at the standard clock speed."""
        share = self._mean_busy_us * (self.cpu_mhz or 1) // (self.standard_mhz or 1)
        return (share + 5000) // 10_000

    def run(self, seconds: "float | None" = None) -> None:
        """Run for `seconds` of signal, or until the source ends."""
        try:
            self.start()
            left = self.frames_left(seconds)
            while left and self.step(left):
                left = self.frames_left(seconds)
            self.finish()
        except Exception as error:
            if self.log:
                self.log.event("Stopped by an error: %s" % error)
            raise
        finally:
            self.close()

    def frames_left(self, seconds: "float | None") -> int:
        """How many frames the next step may take, in a run of `seconds`."""
        if seconds is None:
            return _BATCH_FRAMES
        if self._silent_s >= _SILENCE_S and self.uptime_s > seconds:
            return 0
        return max(round(seconds * self.model.rate_hz) - self.frames, 0)

    def start(self) -> None:
        if sys.implementation.name != "micropython":
            from eegmote_device.cpython.warm_up import warm_up

            warm_up(self.model, self._classifier, self.pipeline.adapter is not None)
        if self.restart:
            self.notify("restart", "The device restarted by itself: %s" % self.restart)
        self.watch("model", self.model.settings.get("caveat"))
        self.source.start()
        if self.watchdog:
            self.watchdog.start()
        self._second_ms = clock.ticks_ms()

    def finish(self) -> None:
        """Stop sampling, and send what is left."""
        self.source.stop()
        if self.watchdog:
            self.watchdog.stop()
        self._send_raw()
        for link in self.links:
            link.finish()
            self._wait_for(link, 0)

    def close(self) -> None:
        try:
            self.source.stop()
            if self.log:
                self.log.close()
        finally:
            if self.watchdog:
                self.watchdog.stop()
            for part in self.extras + self.links:
                part.close()

    def step(self, most_frames: int = _BATCH_FRAMES) -> bool:
        """Go once round the loop, and sleep. Returns False at the source's end."""
        rest_ms = self.work(most_frames)
        if rest_ms > 0:
            clock.sleep_ms(rest_ms)
        return rest_ms != END

    def work(self, most_frames: int = _BATCH_FRAMES) -> int:
        """Do what is due. Returns the milliseconds until more will be, or END.

        Only a decision and a command allocate memory. If there is none, they are lost.
        """
        began_us, decisions = clock.ticks_us(), self.decisions
        rest_ms = self._work(most_frames)
        if self.decisions != decisions:
            self.collector.tidy()
        self._busy_us += clock.ticks_diff(clock.ticks_us(), began_us)
        return rest_ms

    def _work(self, most_frames: int) -> int:
        now_ms = clock.ticks_ms()
        rest_ms = self._rest_ms - clock.ticks_diff(now_ms, self._read_ms)
        if not 0 < rest_ms <= self._rest_ms:
            self._read_ms = now_ms
            frames = min(self.source.read(self._counts), most_frames)
            if frames < 0:
                return END
            self._take(frames)
            self._serve(True)
            rest_ms = self._rest_ms = self._look_round(frames)
        else:
            self._serve(False)
        for link in self.links:
            if link.backlog and 0 <= clock.ticks_diff(now_ms, self._sent_ms) < _HURRY_MS:
                rest_ms = min(rest_ms, link.port.retry_ms)
        return rest_ms

    def _look_round(self, frames: int) -> int:
        """Attend to the log and the rest. Returns how long the source can be left."""
        try:
            self.watch("source", self.source.notice)
            if self.log:
                self.log.poll()
                self.watch("log", self.log.notice)
            for extra in self.extras:
                extra.poll(self)
        except heap.NO_ROOM:
            self._starved()
        self._keep_time()
        if frames == _BATCH_FRAMES or (frames and not self.live):
            return 0
        if not frames:
            return _WAITING_MS
        model = self.model  # wake for the window's end, so that its decision is prompt
        due = model.hop - (self.frames - model.window) % model.hop
        return min(
            self.idle_ms, _RAW_MS if self._packer else self.idle_ms, due * 1000 // model.rate_hz + 1
        )

    def _serve(self, listen: bool) -> None:
        for link in self.links:
            written = link.written
            try:
                if listen:
                    link.poll(self)
                    if link.port.notice:
                        self.watch("link", link.port.notice)
                elif link.backlog:
                    link.flush()
            except heap.NO_ROOM:
                link.dropped += 1
                self._starved()
            if link.written != written and link.backlog:
                self._sent_ms = self._read_ms
            if not self.live:
                self._wait_for(link, link.port.queue_bytes // 4)

    def _take(self, frames: int) -> None:
        start = 0
        while start < frames:
            stop = self.pipeline.feed(self._counts, start, frames)
            first = self.frames
            self.frames += stop - start
            try:
                if self.log:
                    self.log.samples(self._counts, start, stop)
                if self._packer:
                    self._pack(self._packer, start, stop, first - start)
            except heap.NO_ROOM:
                self._starved()
            start = stop
            if self.pipeline.ready:
                try:
                    self._decide()
                except heap.NO_ROOM:
                    self._starved()

    def _decide(self) -> None:
        decision = self.pipeline.decide()
        self.decisions += 1
        if self.log:
            self.log.decision(decision)
        if self.links:
            text = self._writer.write(decision)
            for link in self.links:
                link.decision(text, self._writer.width)
        for observer in self.observers:
            observer(decision)
        if self.decisions == 1 and self.restart and self.watchdog:
            self.watchdog.forget()  # the fault has passed

    def _starved(self) -> None:
        gc.collect()
        try:
            self.watch("memory", "The device ran out of memory, and lost one or more messages.")
        except heap.NO_ROOM:
            pass

    answer = commands.answer

    def notify(self, about: str, text: str) -> None:
        """Tell the hosts and the log something in words."""
        if self.log:
            self.log.event(text)
        for link in self.links:
            link.send({"type": "notice", "about": about, "text": text})

    def watch(self, about: str, notice: "str | None") -> None:
        """Give a notice once, and keep it in the status until it is replaced by None."""
        if notice != self.notices.get(about):
            self.notices[about] = notice
            if notice:
                self.notify(about, notice)

    def stream_raw(self, link: "Link", wanted: bool) -> None:
        """Start or stop raw samples on `link`, from the next frame."""
        self._send_raw()
        if wanted and not self._packer:
            from eegmote_device.links.raw import RawPacker

            self._packer = RawPacker(len(self.model.channels), self.model.rate_hz)
        if wanted and heap.SMALL:  # a queue that can't grow later would drop samples
            link.reserve(gc.mem_free() // 6)  # type: ignore[attr-defined]
        link.raw = wanted
        if not any(each.raw for each in self.links):
            self._packer = None

    def _pack(self, packer: "RawPacker", start: int, stop: int, origin: int) -> None:
        while start < stop and self._packer:  # sending drops it if the host has gone
            start = packer.add(self._counts, start, stop, origin + start)
            if packer.full:
                self._send_raw()

    def _send_raw(self) -> None:
        packer = self._packer
        if packer and packer.frames:
            text = packer.take()
            self._packer = None  # unless a host still wants them
            for link in self.links:
                if link.raw:
                    self._packer = packer
                    link.samples(text)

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
        seconds = clock.ticks_diff(clock.ticks_ms(), self._second_ms) // 1000
        if seconds < 1:
            return
        self._second_ms = clock.ticks_add(self._second_ms, 1000 * seconds)
        self.uptime_s += seconds
        change = min(self._busy_us // seconds, 1_000_000) - self._mean_busy_us
        self._mean_busy_us += change // min(self.uptime_s, _LOAD_SPAN_S)
        self._busy_us = 0
        self._silent_s = self._silent_s + seconds if self.frames == self._frames_seen else 0
        self._frames_seen = self.frames
        if self.watchdog:
            self.watchdog.feed(not self._silent_s)
