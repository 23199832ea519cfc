"""How samples travel from a source to the pipeline.

A stream is a run of frames, and a frame is one signed 24-bit count for each channel, each in a
32-bit word. The two lowest codes mark samples that hold no signal, so a stream that was logged or
sent over a link replays to the very same decisions.
"""

COUNT_UV = 4.5e6 / 24 / (1 << 23)  # one count: an ADS1299's step at gain 24

LOST = -(1 << 23)  # never arrived: an overrun, a dropped packet, a gap in a file
LEAD_OFF = LOST + 1  # the converter says that this electrode is off
COUNT_MIN = LOST + 2
COUNT_MAX = (1 << 23) - 1

SAMPLE_UV = 2 * COUNT_UV  # one step of a conditioned sample
SAMPLE_MAX = (1 << 16) - 1  # conditioned samples saturate here, at about 2.9 mV
