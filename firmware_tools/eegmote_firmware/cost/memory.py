"""The heap and flash that a model and its code take on a 32-bit board."""

from eegmote_device.model import Model, is_cold
from eegmote_device.pipeline import Pipeline
from eegmote_firmware import mpy
from eegmote_firmware.modules import closure, relative_path
from eegmote_firmware.target import Target

_FLASH_BLOCK = 4096
_CODE_A_SOURCE_BYTE = 0.45  # on average, for a computer that has no mpy-cross


def code_sizes(model: Model, target: Target) -> dict[str, int]:
    """Of the .mpy files that the model's pipeline needs."""
    wanted = [Pipeline.__module__, *model.modules()]
    if not mpy.available():
        sources = closure(wanted, target).values()
        return {
            relative_path(path).removesuffix(".py"): round(
                _CODE_A_SOURCE_BYTE * path.stat().st_size
            )
            for path in sources
        }
    files = mpy.build(wanted, target)
    return {name.removesuffix(".mpy"): len(content) for name, content in files.items()}


def loaded(sizes: dict[str, int]) -> dict[str, float]:
    """What takes heap, by kind. Of a module with twins, the part that they replace is freed."""
    twinned = sum(size for name, size in sizes.items() if f"{name}_thumb" in sizes)
    return {"module": len(sizes), "byte": sum(sizes.values()) - twinned, "twinned byte": twinned}


def flash_bytes(file_sizes: list[int]) -> int:
    return sum(_rounded(size, _FLASH_BLOCK) for size in file_sizes)


def data_bytes(model: Model) -> int:
    """Builds the pipeline here, and counts all that it holds as MicroPython would store it."""
    total = 0
    cold = [array for key, array in model.arrays.items() if is_cold(key)]  # these stay in flash
    seen: dict[int, object] = {id(array): array for array in cold}  # kept, so no id is used twice
    waiting: list[object] = [Pipeline(model)]
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        if isinstance(item, memoryview):
            whole = id(item.obj) not in seen
            seen[id(item.obj)] = item.obj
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
