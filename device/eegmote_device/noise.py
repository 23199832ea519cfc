"""Tells an input that is not a brain from EEG, by the last 8 s of its spectrum.

One second can't, since tense muscle is as flat as amplifier noise. Three things are not EEG:

- Hiss, from a floating or shorted input: a spectrum that is flat and steady, and that shares
  nothing with the electrodes that do carry EEG. Those on a head share at least their reference.
- A tone or a test signal: a line that keeps its size and phase, with no EEG under it. No rhythm of
  the brain keeps time for that long.
- Silence: nothing but drift.
"""

from eegmote_device.kernels.outline import (
    BANDS,
    BINS,
    FILLED,
    HALF_BITS,
    LEVELS,
    PARTS,
    SIGN_BITS,
    STEP,
    measure,
    thin,
)
from eegmote_device.kernels.watch import FOUND, FRAMES, SEEN, SILENCE, SUMS, UNIT, update
from eegmote_device.verdicts import FLAT, LOUD_LEVEL, SLOW, flatness, has_eeg_under_line
from eegmote_device.viper import const, ptr32, words

SECONDS = const(10)  # of signal, by which there is a verdict

# Verdicts.
EEG = const(0)
DOUBTFUL = const(1)  # not EEG so far, but it is too soon to say
NOT_EEG = const(2)

# What a watch has found, beside its flatness.
_TONE = const(8)
_SILENT = const(16)
_REFUSED = const(32)  # the frame before, so that it takes more to count as EEG

# In tenths of a decibel.
_GLANCE = const(50)  # the fall from 7 to 22 Hz beyond which a spectrum is not hiss
_GLANCE_IF_SLOW = const(30)
_GLANCE_SLOW = const(100)  # slow waves this far above 22 Hz
_KNOCK = const(80)  # the most that one frame can move the levels of hiss, once it is refused
_SILENCE_UNDER_HUM = const(130)  # below UNIT: what cancelling millivolts of hum may leave

_RELATED = const(22)  # per cent more signs alike than unlike; by chance, 0 give or take 7
_RELATED_IF_REFUSED = const(32)


class Detector:
    """Gives each electrode one of the `verdicts`, about once a second.

    Others may use `scratch` between two runs.
    """

    def __init__(self, settings: dict, channels: int) -> None:
        from eegmote_device import plans

        self._outline, self._turns = plans.outline(settings["filters"], settings["rate_hz"])
        points = 2 << self._outline[HALF_BITS]
        self._frame = points * self._outline[STEP]
        self._watches, frames = plans.watches(channels, self._frame, settings["rate_hz"])
        self._frames = frames
        self._silence = plans.silence(settings)
        if settings["hop"] % self._frame:
            self._points = [words(points) for _ in range(channels)]
        else:  # no frame outlasts a hop
            self._points = [words(points)] * channels
        self.scratch = words(max(2 * self._outline[BINS] + 2, plans.settling(settings)))
        self._signs = words(channels * frames)  # by the frame's place in the stream; 0 for none
        self._at = self._slot = 0
        self._spoilt = bytearray(channels)
        self.verdicts = bytearray(channels)
        for channel in range(channels):
            self.restart(channel, False)

    def restart(self, channel: int, under_hum: bool) -> None:
        """Forget what an electrode's signal has been."""
        watch = self._watches[channel]
        for i in range(len(watch)):
            watch[i] = 0
        watch[FRAMES] = self._frames
        watch[SILENCE] = self._silence
        if under_hum and self._silence:
            watch[SILENCE] = max(self._silence, UNIT - _SILENCE_UNDER_HUM)
        self.verdicts[channel] = DOUBTFUL

    def run(self, blocks: list[ptr32], holes: bytearray) -> None:
        """Take each electrode's next conditioned hop. Frames that meet `holes` are skipped."""
        start, count = 0, len(blocks[0])
        while start < count:
            stop = min(start + self._frame - self._at, count)
            self._outline[FILLED] = self._at // self._outline[STEP]
            self._outline[PARTS] = self._at % self._outline[STEP]
            self._at = (self._at + stop - start) % self._frame
            self._listen(blocks, holes, start << 15 | stop)
            start = stop

    def _listen(self, blocks: list[ptr32], holes: bytearray, span: int) -> None:
        hissing = False
        for channel in range(len(blocks)):
            points = self._points[channel]
            thin(points, blocks[channel], span, self._outline)
            if self._at:
                self._spoilt[channel] |= holes[channel]
                continue
            signs = 0
            if self._spoilt[channel] or holes[channel]:
                self._spoilt[channel] = 0
            else:
                signs = measure(self._outline, points, self._turns, self.scratch)
                hissing = self._judge(channel) == FLAT or hissing
            self._signs[channel * self._frames + self._slot] = signs
        if not self._at:
            self._slot = (self._slot + 1) % self._frames
        if hissing:
            for channel in range(len(blocks)):
                found = self._watches[channel][FOUND]
                if found & ~(SLOW | _REFUSED) == FLAT and self._shares_eeg(channel):
                    self.verdicts[channel] = EEG

    def _judge(self, channel: int) -> int:
        """Take in the frame. Returns what was found, slow waves aside."""
        watch, outline = self._watches[channel], self._outline
        before = watch[FOUND] if self.verdicts[channel] == NOT_EEG else 0
        if before & FLAT:
            self._soften_knock(watch)
        beat = update(watch, outline)
        seen = watch[SEEN]
        found = 0
        if beat > 1 and beat >= (3 if before & _TONE else seen - 2):
            found = 0 if has_eeg_under_line(watch, outline) else _TONE
        high = watch[SUMS + 4] + watch[SUMS + 5] >> 1
        low = (watch[SUMS + 1] + watch[SUMS + 2] + watch[SUMS + 3]) // 3
        # Most EEG falls too steeply to need the closer look.
        steepest = _GLANCE_IF_SLOW if watch[SUMS] - high > _GLANCE_SLOW * seen else _GLANCE
        if (low - high < steepest * seen or high > LOUD_LEVEL * seen) and outline[BANDS] > 4:
            found |= flatness(watch, outline, before > 0 or seen < self._frames)
        if max(high, watch[SUMS + 3]) < watch[SILENCE] * seen:
            found |= _SILENT
        watch[FOUND] = found | _REFUSED if before and found else found
        self.verdicts[channel] = (NOT_EEG if seen == self._frames else DOUBTFUL) if found else EEG
        return found & ~SLOW

    def _soften_knock(self, watch: memoryview) -> None:
        for band in range(7):
            mean = watch[SUMS + band] // self._frames
            level = self._outline[LEVELS + band]
            self._outline[LEVELS + band] = min(max(level, mean - _KNOCK), mean + _KNOCK)

    def _shares_eeg(self, channel: int) -> bool:
        for other in range(len(self._watches)):
            hiss = self._watches[other][FOUND] & (FLAT | SLOW) == FLAT
            if not hiss and self._related(channel, other):
                return True
        return False

    def _related(self, one: int, other: int) -> bool:
        """Whether two signals correlate, by their low bins' signs. A mere copy doesn't count."""
        bits = unlike = 0
        for frame in range(self._frames):
            x = self._signs[one * self._frames + frame]
            y = self._signs[other * self._frames + frame]
            if x and y:
                x ^= y
                x -= x >> 1 & 0x15555555
                x = (x & 0x33333333) + (x >> 2 & 0x3333333)
                unlike += (x + (x >> 4) & 0xF0F0F0F) % 255
                bits += SIGN_BITS
        least = _RELATED_IF_REFUSED if self._watches[one][FOUND] & _REFUSED else _RELATED
        excess = (bits - 2 * unlike) * 100 // least
        return unlike > 0 and excess * excess > bits * SIGN_BITS * 8
