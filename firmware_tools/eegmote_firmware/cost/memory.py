"""The heap and flash that a model and its code take on a 32-bit board."""

from eegmote_device.model import Model
from eegmote_device.pipeline import Pipeline
from eegmote_firmware import mpy
from eegmote_firmware.target import Target

_FLASH_BLOCK = 4096


def code_sizes(model: Model, target: Target) -> list[int]:
    """Of the .mpy files that the model's pipeline needs."""
    files = mpy.build([Pipeline.__module__, *model.modules()], target)
    return [len(content) for content in files.values()]


def flash_bytes(file_sizes: list[int]) -> int:
    return sum(_rounded(size, _FLASH_BLOCK) for size in file_sizes)


def data_bytes(model: Model) -> int:
    """Builds the pipeline here, and counts all that it holds as MicroPython would store it."""
    total, seen = 0, set()
    waiting: list[object] = [Pipeline(model)]
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, memoryview):
            whole = id(item.obj) not in seen
            seen.add(id(item.obj))
            total += 16 + whole * _rounded(memoryview(item.obj).nbytes)
        elif isinstance(item, list | tuple):
            total += 16 + _rounded(4 * len(item))
            waiting += item
        elif isinstance(item, dict):
            total += 16 + _rounded(10 * len(item))
            waiting += item.values()
        elif type(item).__module__.startswith("eegmote_device."):
            waiting.append(vars(item))
    return total


def _rounded(size: int, block: int = 16) -> int:
    return -(-size // block) * block
