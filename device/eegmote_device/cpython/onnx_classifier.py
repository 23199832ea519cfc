"""Classifying with ONNX Runtime in place of the arrays, on a Pi or a laptop."""

from pathlib import Path

import numpy as np

from eegmote_device.classifier import Classifier
from eegmote_device.errors import EegmoteError
from eegmote_device.kernels.arithmetic import FEATURE_BITS
from eegmote_device.kernels.scoring import CERTAIN
from eegmote_device.model import Model
from eegmote_device.viper import ptr32


class OnnxClassifier(Classifier):
    """A graph whose input is several windows wide gets the newest first, then the ones before.

    Weights that a calibration on the device, or adaptation, puts in place are not in the graph, so
    those are applied by the integer kernels.
    """

    def __init__(self, onnx: Path | str | bytes, model: Model) -> None:
        """`onnx` is the path of model.onnx, or its content."""
        super().__init__(model)
        try:
            import onnxruntime
        except ModuleNotFoundError:
            raise EegmoteError(
                "Running model.onnx needs ONNX Runtime, which is not installed; it has no build "
                "for Python 3.15 yet. Use Python 3.11 to 3.14, or leave out the ONNX option."
            ) from None
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        try:
            self._session = onnxruntime.InferenceSession(
                onnx, options, providers=["CPUExecutionProvider"]
            )
        except Exception:  # ONNX Runtime's errors share no narrower base
            raise EegmoteError("model.onnx is missing or damaged. Copy the model again.") from None
        width = self._session.get_inputs()[0].shape[1]
        self._line = np.zeros((width // len(self.centre), len(self.centre)), np.float32)
        self._trained_centre = np.array(self.centre)
        self._fresh = True

    def classify(self, features: ptr32) -> int:
        if self.reweighted:
            return super().classify(features)
        moved = np.asarray(self.centre) - self._trained_centre  # by a calibration
        newest = (np.asarray(features) - moved) / (1 << FEATURE_BITS)
        self._line[1:] = newest if self._fresh else self._line[:-1]
        self._line[0] = newest
        self._fresh = False
        inputs = {"features": self._line.reshape(1, -1)}
        probabilities = self._session.run(["probabilities"], inputs)[0][0]
        probabilities **= self.trust / 256
        np.asarray(self.probabilities)[:] = probabilities / probabilities.sum() * CERTAIN
        return int(probabilities.argmax())

    def reset(self) -> None:
        self._fresh = True
