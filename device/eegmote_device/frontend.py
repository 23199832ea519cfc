"""From a stream of counts to conditioned windows, each with a verdict on its quality."""

from eegmote_device.conditioner import Conditioner
from eegmote_device.kernels.arithmetic import copy, gather
from eegmote_device.model import Model
from eegmote_device.quality import Inspector
from eegmote_device.viper import ptr32, words


class Frontend:
    """Counts collect at the end of each channel's window, and are conditioned there hop by hop."""

    def __init__(self, model: Model) -> None:
        count = len(model.channels)
        self._hop = model.hop
        self._kept = model.window - model.hop
        self._hops = model.window // model.hop
        self.windows = [words(model.window) for _ in range(count)]
        self._newest = [window[self._kept :] for window in self.windows]
        self._staying = [window[self._hop :] if self._kept else window for window in self.windows]
        self._conditioners = [Conditioner(model.settings["filters"]) for _ in range(count)]
        self._inspector = Inspector(model.hop, model.settings["quality"])
        montage = model.settings.get("montage")  # a stage that re-references each hop in place
        self._montage = model.build(montage, self._newest) if montage else None
        self._history = words(count * self._hops)  # each channel's fault in each hop of the window
        self._slot = 0
        self._filled = 0
        self._waiting = self._hops
        self.faults = words(count)  # each channel's fault over the window
        self.fault = 0  # the gravest of those
        self.ready = False

    def feed(self, counts: ptr32, start: int, stop: int) -> int:
        """Take frames `start` to `stop`, or as far as a window's end. Returns the next to feed."""
        self.ready = False
        windows = self.windows
        channels = len(windows)
        while start < stop and not self.ready:
            if self._filled == self._hop:
                self._filled = 0
                for channel in range(channels):
                    copy(windows[channel], self._staying[channel], self._kept)
            taken = min(stop - start, self._hop - self._filled)
            at = self._kept + self._filled
            for channel in range(channels):
                gather(windows[channel], counts, taken, start * channels + channel, channels, at)
            start += taken
            self._filled += taken
            if self._filled == self._hop:
                self._finish_hop()
        return start

    def _finish_hop(self) -> None:
        self.fault = 0
        for channel in range(len(self.windows)):
            block = self._newest[channel]
            filters = self._conditioners[channel]
            fault = self._inspector.raw(block)
            filters.run(block)
            if not fault:
                fault = self._inspector.conditioned(
                    block, filters.with_mains, filters.without_mains
                )
            first = channel * self._hops
            self._history[first + self._slot] = fault
            for slot in range(first, first + self._hops):
                fault = max(fault, self._history[slot])
            self.faults[channel] = fault
            self.fault = max(self.fault, fault)
        if self._montage:
            self._montage.run()
        self._slot = (self._slot + 1) % self._hops
        if self._waiting:
            self._waiting -= 1
        self.ready = not self._waiting
