"""Sorting interleaved frames into a window for each channel."""

from eegmote_device.viper import THUMB, const, micropython, ptr32

# The words of a layout. The windows lie one after another in one buffer.
_CHANNELS = const(0)
_WINDOW = const(1)
NEXT = const(2)  # where the next sample goes in each window
LAST = const(3)  # the frame after the last one on offer


@micropython.viper
def deinterleave(windows: ptr32, layout: ptr32, counts: ptr32, start: int) -> int:
    """Take frames from `start` until they or the windows' room run out. Returns the next frame."""
    channels = layout[_CHANNELS]
    at = layout[NEXT]
    frames = layout[LAST] - start
    if frames > layout[_WINDOW] - at:
        frames = layout[_WINDOW] - at
    layout[NEXT] = at + frames
    for channel in range(channels):
        source = start * channels + channel
        for i in range(at, at + frames):
            windows[i] = counts[source]
            source += channels
        at += layout[_WINDOW]
    return start + frames


if THUMB:
    from eegmote_device.kernels.frames_thumb import deinterleave  # noqa: F401
