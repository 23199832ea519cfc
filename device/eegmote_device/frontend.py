"""From a stream of counts to conditioned windows, each with a verdict on its quality."""

from eegmote_device.conditioner import Conditioner
from eegmote_device.kernels.arithmetic import copy
from eegmote_device.kernels.frames import LAST, NEXT, deinterleave
from eegmote_device.model import Model
from eegmote_device.quality import Inspector
from eegmote_device.viper import ptr32, words, words_of


class Frontend:
    """Counts collect at the end of each channel's window, and are conditioned there hop by hop."""

    def __init__(self, model: Model) -> None:
        count = len(model.channels)
        window = model.window
        self._channels = count
        self._window = window
        self._kept = window - model.hop
        self._hops = window // model.hop
        self._all = words(count * window)
        self.windows = [self._all[i * window : (i + 1) * window] for i in range(count)]
        self._newest = [samples[self._kept :] for samples in self.windows]
        self._staying = self._all[model.hop :] if self._kept else self._all[:0]
        self._conditioners = [Conditioner(model.settings["filters"]) for _ in range(count)]
        self._inspector = Inspector(model.hop, model.settings["quality"])
        montage = model.settings.get("montage")  # a stage that re-references each hop in place
        self._montage = model.build(montage, self._newest) if montage else None
        # Each channel's fault in each hop of the window.
        self._history = [[0] * self._hops for _ in range(count)]
        self._slot = 0
        self._layout = words_of([count, window, self._kept, 0])
        self._waiting = self._hops
        self.faults = words(count)  # each channel's fault over the window
        self.fault = 0  # the gravest of those
        self.ready = False

    def feed(self, counts: ptr32, start: int, stop: int) -> int:
        """Take frames `start` to `stop`, or as far as a window's end. Returns the next to feed."""
        self.ready = False
        layout = self._layout
        layout[LAST] = stop
        while start < stop:
            if layout[NEXT] == self._window:
                layout[NEXT] = self._kept
                # One move for all channels: what spills into a neighbour is about to be replaced.
                copy(self._all, self._staying, len(self._staying))
            start = deinterleave(self._all, layout, counts, start)
            if layout[NEXT] == self._window:
                self._finish_hop()
                if self.ready:
                    break
        return start

    def _finish_hop(self) -> None:
        inspector = self._inspector
        for channel in range(self._channels):
            block = self._newest[channel]
            filters = self._conditioners[channel]
            fault = inspector.raw(block)
            filters.run(block)
            if not fault:
                fault = inspector.conditioned(block, filters.with_mains, filters.without_mains)
            history = self._history[channel]
            history[self._slot] = fault
            self.faults[channel] = max(history)
        self.fault = max(self.faults)
        if self._montage:
            self._montage.run()
        self._slot = (self._slot + 1) % self._hops
        if self._waiting:
            self._waiting -= 1
        self.ready = not self._waiting
