"""From a stream of counts to conditioned windows, each with a verdict on its quality."""

from eegmote_device.electrode import Electrode
from eegmote_device.hum import Mains
from eegmote_device.kernels.arithmetic import copy
from eegmote_device.kernels.frames import LAST, NEXT, deinterleave
from eegmote_device.model import Model
from eegmote_device.noise import EEG, NOT_EEG, Detector
from eegmote_device.quality import MAINS, NOISE, Inspector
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
        inspector = Inspector(model.hop, model.settings["quality"])
        mains = Mains(model.settings["filters"]["notches"], model.rate_hz, model.hop)
        self._electrodes = [Electrode(model.settings, inspector, mains) for _ in range(count)]
        self._detector = Detector(model.settings, count)
        self._refuse_noise = model.settings["quality"].get("noise", 1)
        self._holes = bytearray(count)
        montage = model.settings.get("montage")  # a stage that re-references each hop in place
        self._montage = model.build(montage, self._newest) if montage else None
        # Each channel's fault in each hop of the window.
        self._history = [[0] * self._hops for _ in range(count)]
        self._hop = self._hops  # the next one's number
        self._layout = words_of([count, window, self._kept, 0])
        self._waiting = self._hops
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
        return self._electrodes[channel].hum * 9 >> 8

    def _condition(self) -> None:
        slot, bridged = self._hop % self._hops, 0
        for channel in range(self._channels):
            electrode = self._electrodes[channel]
            history = self._history[channel]
            history[slot] = electrode.take(self._newest[channel], self._hop)
            self.faults[channel] = max(history)
            self._holes[channel] = electrode.hole
            if electrode.bridged > bridged:
                bridged = electrode.bridged
            if electrode.hum_jumped:
                self._detector.restart(channel, electrode.hum_jumped > 0)
        self.bridged += bridged

    def _refuse(self, channel: int) -> None:
        """Hum that dwarfs all else marks a loose electrode, which gets no benefit of the doubt."""
        electrode = self._electrodes[channel]
        sure = self._detector.verdicts[channel] == NOT_EEG
        if (electrode.hum or not sure) and electrode.is_drowned(self._newest[channel]):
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
        self._hop += 1
        if self._waiting:
            self._waiting -= 1
        self.ready = not self._waiting
