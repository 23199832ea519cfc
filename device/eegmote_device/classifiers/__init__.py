"""Classifier stages. A module here has a `Stage(settings, arrays, z, scores)`.

Its `run()` reads `z`, the standardised features, and fills `scores` with each class's log2
probability plus any constant (see `kernels.scoring`). A stage that remembers earlier windows also
has `reset()`, which is called whenever the run of usable windows is broken.
"""
