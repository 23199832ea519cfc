"""Parts: the trainer's description of a device stage, and the device models built from them."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eegmote_device.model import Model as DeviceModel
from eegmote_device.viper import ptr32

_TYPE_CODES = {"int32": "i", "uint16": "H", "uint8": "B", "float32": "f"}


@dataclass(frozen=True, eq=False)
class Part:
    """`module` names the stage under `eegmote_device`, such as "features.bands".

    Arrays are int32, uint16, uint8 or float32. Viper loads the narrow kinds unsigned.
    """

    module: str
    settings: Mapping[str, Any]
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """Equal for parts that compute the same thing."""
        digest = hashlib.sha256(json.dumps([self.module, self.settings], sort_keys=True).encode())
        for role in sorted(self.arrays):
            digest.update(role.encode() + self.arrays[role].tobytes())
        return digest.hexdigest()

    @property
    def array_bytes(self) -> int:
        return sum(array.nbytes for array in self.arrays.values())


def buffer(array: np.ndarray) -> ptr32:
    """The array's memory, flat, as kernels take it. A contiguous array is not copied."""
    flat = np.ascontiguousarray(array).reshape(-1)
    return flat.view(np.uint8).data.cast(_TYPE_CODES[flat.dtype.name])  # type: ignore[call-overload]


def assemble(
    settings: Mapping[str, Any], features: Sequence[Part] = (), classifier: Part | None = None
) -> DeviceModel:
    """A device model that has `settings` and these parts."""
    arrays: dict[str, ptr32] = {}
    entries = [attach(arrays, f"f{i}", part) for i, part in enumerate(features)]
    whole = {**settings, "features": entries}
    if classifier is not None:
        whole["classifier"] = attach(arrays, "c", classifier)
    return DeviceModel(whole, arrays)


def attach(arrays: dict[str, ptr32], prefix: str, part: Part) -> dict[str, Any]:
    """Add a part's arrays to a model's, and return its entry for the model's settings."""
    keys = {role: f"{prefix}.{role}" for role in part.arrays}
    arrays.update({keys[role]: buffer(array) for role, array in part.arrays.items()})
    return {"module": part.module, **part.settings, "arrays": keys}
