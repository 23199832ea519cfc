"""Models: the folder with model.json, model.bin and model.onnx."""

from eegmote.model.folder import locate
from eegmote.model.model import Model

__all__ = ["Model", "locate"]
