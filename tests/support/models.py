"""Quick models of the simulated wearer."""

import tempfile
from pathlib import Path

import eegmote
from eegmote.datasets import simulation


def small_dataset(folder, channels=simulation.CHANNELS, states=("calm", "stressed"), people=3):
    return simulation.write_dataset(
        Path(folder), people=people, states=states, repeats=2, seconds=8, channels=channels
    )


def small_model(
    folder, channels=simulation.CHANNELS, recipe="bands", states=("calm", "stressed"), **options
):
    """Train a model into `folder`, and return it."""
    with tempfile.TemporaryDirectory() as scratch:
        dataset = small_dataset(scratch, channels, states)
        return eegmote.train(dataset, folder, recipe=recipe, **options)
