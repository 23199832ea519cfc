"""From a stream of counts to conditioned windows, each with a verdict on its quality."""

from eegmote_device.electrodes import Electrodes
from eegmote_device.kernels.arithmetic import copy
from eegmote_device.kernels.electrode import FAULT_BITS, HOLE, HUM_CAME, HUM_WENT
from eegmote_device.kernels.frames import LAST, NEXT, deinterleave
from eegmote_device.model import Model
from eegmote_device.noise import EEG, NOT_EEG, Detector
from eegmote_device.quality import MAINS, NOISE
from eegmote_device.viper import ptr32, words, words_of


class Frontend:
    """Counts collect at the end of each channel's window, and are conditioned there hop by hop."""

    def __init__(self, model: Model) -> None:
        count = len(model.channels)
        window = model.window
        self._channels = count
        self._window = window
        self._kept = window - model.hop
        self._all = words(count * window)
        self.windows = [self._all[i * window : (i + 1) * window] for i in range(count)]
        self._newest = [samples[self._kept :] for samples in self.windows]
        self._staying = self._all[model.hop :] if self._kept else self._all[:0]
        self._detector = Detector(model.settings, count)
        self._electrodes = Electrodes(model.settings, count, self._detector.scratch)
        self._refuse_noise = model.settings["quality"].get("noise", 1)
        self._holes = bytearray(count)
        montage = model.settings.get("montage")  # a stage that re-references each hop in place
        self._montage = model.build(montage, self._newest) if montage else None
        self._layout = words_of([count, window, self._kept, 0])
        self._waiting = window // model.hop
        self.faults = words(count)  # each channel's fault over the window
        self.fault = 0  # the gravest of those
        self.bridged = 0  # lost frames that were bridged, since the start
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

    def doubtful(self, channel: int) -> bool:
        """Whether a channel looks like `noise` so far, though it may be too soon to say."""
        return self._detector.verdicts[channel] != EEG

    def hum_uv(self, channel: int) -> int:
        """The amplitude of the hum that is being cancelled, or 0 if the notches are enough."""
        return self._electrodes.hum(channel) * 9 >> 8

    def _condition(self) -> None:
        for channel in range(self._channels):
            found = self._electrodes.take(channel, self._newest[channel])
            self.faults[channel] = found & FAULT_BITS
            self._holes[channel] = found & HOLE
            if found & (HUM_CAME | HUM_WENT):
                self._detector.restart(channel, bool(found & HUM_CAME))
        self.bridged += self._electrodes.end_hop()

    def _refuse(self, channel: int) -> None:
        """Hum that dwarfs all else marks a loose electrode, which gets no benefit of the doubt."""
        sure = self._detector.verdicts[channel] == NOT_EEG
        if self._electrodes.is_drowned(channel) and (self._electrodes.hum(channel) or not sure):
            self.faults[channel] = max(self.faults[channel], MAINS)
        elif sure:
            self.faults[channel] = max(self.faults[channel], NOISE)

    def _finish_hop(self) -> None:
        self._condition()
        self._detector.run(self._newest, self._holes)
        if self._refuse_noise and max(self._detector.verdicts) != EEG:
            for channel in range(self._channels):
                if self.doubtful(channel):
                    self._refuse(channel)
        self.fault = max(self.faults)
        if self._montage:
            self._montage.run()
        if self._waiting:
            self._waiting -= 1
        self.ready = not self._waiting
