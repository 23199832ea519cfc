"""Feature stages. A module here has a `Stage(settings, arrays, windows, out)`.

Its `run()` reads `windows`, a conditioned window for each channel, and fills `out` with features
that have 12 fraction bits and lie within 2**29. It allocates its buffers once, when it is made.

A stage may list in `spare` the buffers that others can use between two windows.

A stage in which one channel sways the features of others has `left_out`, a word for each channel,
and passes over the channels whose word is set. Its `relate()` redoes only those shared features.
"""
