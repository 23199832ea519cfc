"""What to expect of a flashed board: its load, and how long its log and its battery will last."""

from typing import Any

from eegmote.wearable.fieldlog import capacity
from eegmote_device.model import Model
from eegmote_firmware import boards, cost


def of(
    model: Model,
    board: boards.Board,
    settings: dict[str, Any],
    battery_mah: float,
    bundle_bytes: int,
    free_bytes: int | None = None,
) -> dict[str, Any]:
    """The figures, and under "outlook" the same in words. `free_bytes` is known from a board."""
    rehearsed = board.name == "unix"
    if rehearsed:  # the figures that matter are a real board's
        board, free_bytes = boards.named("pico"), None

    def placed(sentence: str) -> str:
        return f"On a Pico, {sentence[0].lower()}{sentence[1:]}" if rehearsed else sentence

    load = cost.estimate(model, board.chip)
    battery = cost.battery(model, board.chip, settings, battery_mah)
    log_s, log = None, "none"
    if settings["log"] is not None and board.name == "pi":
        log = "decisions" + " and raw samples" * settings["log"]["raw"] + ", until the card is full"
    elif settings["log"] is not None:
        if free_bytes is None:
            free_bytes = capacity.FLASH_BYTES[board.chip] - bundle_bytes
        log = placed(capacity.describe(model, settings["log"], free_bytes))
        if not settings["log"].get("sd"):
            log_s = round(capacity.estimate(model, settings["log"], free_bytes).seconds)
    return {
        "load_percent": round(load.load_percent, 1),
        "log_seconds": log_s,
        "battery_hours": battery and round(battery.hours, 1),
        "outlook": {
            "load": placed(_load(load, settings["cpu_mhz"])),
            "log": log,
            "battery": battery and placed(battery.describe()),
        },
    }


def _load(load: cost.Cost, cpu_mhz: int | None) -> str:
    basis = "estimated" if load.measured else "roughly scaled"
    clock = f" The clock is set to {cpu_mhz} MHz." if cpu_mhz else ""
    return (
        f"The whole wearable needs {load.load_percent:.1f}% of the processor at its standard "
        f"speed ({basis} from an emulated Pico).{clock}"
    )
