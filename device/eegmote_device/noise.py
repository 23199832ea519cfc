"""Tells an input that is not a brain from EEG, by the last 8 s of its spectrum.

One second can't, since tense muscle is as flat as amplifier noise. Three things are not EEG:

- Hiss, from a floating or shorted input: a spectrum that is flat and steady, and that shares
  nothing with the electrodes that do carry EEG. Those on a head share at least their reference.
- A tone or a test signal: a line that keeps its size and phase, with no EEG under it. No rhythm of
  the brain keeps time for that long.
- Silence: nothing but drift.
"""

from eegmote_device.kernels.outline import BINS, FILLED, HALF, PARTS, SIGN_BITS, STEP, measure, thin
from eegmote_device.kernels.watch import (
    FLAT,
    FOUND,
    FRAMES,
    HISTORY,
    LOUD,
    REFUSED,
    SEEN,
    SILENCE,
    SILENT,
    SLOW,
    TONE,
    UNIT,
    update,
)
from eegmote_device.outline import decibels, plan
from eegmote_device.viper import const, ptr32, words

SECONDS = const(10)  # of signal, by which there is a verdict

# Verdicts.
EEG = const(0)
DOUBTFUL = const(1)  # not EEG so far, but it is too soon to say
NOT_EEG = const(2)

_MEMORY_MS = const(8200)
_SILENCE_UNDER_HUM = const(130)  # below UNIT: what cancelling millivolts of hum may leave
_RELATED = const(22)  # per cent more signs alike than unlike; by chance, 0 give or take 7


class Detector:
    """Gives each electrode one of the `verdicts`, about once a second."""

    def __init__(self, settings: dict, channels: int) -> None:
        self._outline, self._turns = plan(settings["filters"], settings["rate_hz"])
        points = 2 * self._outline[HALF]
        self._frame = points * self._outline[STEP]
        self._frames = frames = _MEMORY_MS * settings["rate_hz"] // (1000 * self._frame)
        flat = settings["quality"]["flat"]
        self._silence = UNIT + decibels(flat) - 380 if flat else 0  # twice `flat` hiss's power
        if settings["hop"] % self._frame:
            self._points = [words(points) for _ in range(channels)]
        else:  # no frame outlasts a hop
            self._points = [words(points)] * channels
        self._z = words(2 * self._outline[BINS] + 2)
        self._watches = [words(HISTORY + 7 * frames) for _ in range(channels)]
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
        outline, spoilt = self._outline, self._spoilt
        found = 0
        for channel in range(len(blocks)):
            points = self._points[channel]
            thin(points, blocks[channel], span, outline)
            if self._at:
                spoilt[channel] |= holes[channel]
                continue
            signs = 0
            if spoilt[channel] or holes[channel]:
                spoilt[channel] = 0
            else:
                signs = measure(outline, points, self._turns, self._z)
                found |= update(self._watches[channel], outline)
                self.verdicts[channel] = EEG
            self._signs[channel * self._frames + self._slot] = signs
        if not self._at:
            self._slot = (self._slot + 1) % self._frames
        if found:
            for channel in range(len(blocks)):
                self._judge(channel)

    def _judge(self, channel: int) -> None:
        watch = self._watches[channel]
        found = watch[FOUND]
        if not found or self.verdicts[channel] != EEG:
            return
        if found & (TONE | SILENT | LOUD) or not self._shares_eeg(channel):
            self.verdicts[channel] = DOUBTFUL
            if watch[SEEN] == self._frames:
                self.verdicts[channel] = NOT_EEG
                watch[FOUND] = found | REFUSED

    def _shares_eeg(self, channel: int) -> bool:
        for other in range(len(self._watches)):
            if self._watches[other][FOUND] & (FLAT | SLOW) != FLAT and self._related(
                channel, other
            ):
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
        excess = (bits - 2 * unlike) * 100 // _RELATED
        return unlike > 0 and excess * excess > bits * SIGN_BITS * 8
