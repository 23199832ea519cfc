"""Quick models of the simulated wearer."""

import tempfile
from pathlib import Path

import eegmote
from eegmote.datasets import simulation
from eegmote.model.binary import encode


def small_dataset(folder, channels=simulation.CHANNELS, states=("calm", "stressed"), people=3):
    return simulation.write_dataset(
        Path(folder), people=people, states=states, repeats=2, seconds=8, channels=channels
    )


def small_model(
    folder, channels=simulation.CHANNELS, recipe="bands", states=("calm", "stressed"), **options
):
    """Train a model into `folder`, and return it.

    Its caveat is taken off, so that a test of a device sees only the notices that it causes.
    """
    with tempfile.TemporaryDirectory() as scratch:
        dataset = small_dataset(scratch, channels, states)
        model = eegmote.train(dataset, recipe=recipe, **options)
    del model.device.settings["caveat"]
    model = eegmote.Model(encode(model.device), model.onnx, model.about)
    if folder is not None:
        model.save(folder)
    return model
