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
    where = ""
    if board.name == "unix":  # which is there to rehearse for a real board
        board, free_bytes, where = boards.named("pico"), None, "On a Pico: "
    load = cost.estimate(model, board.chip)
    battery = cost.battery(model, board.chip, settings, battery_mah)
    log_s, log = None, "none"
    if settings["log"] is not None and board.name == "pi":
        log = "decisions" + " and raw samples" * settings["log"]["raw"] + ", until the card is full"
    elif settings["log"] is not None:
        if free_bytes is None:
            free_bytes = capacity.FLASH_BYTES[board.chip] - bundle_bytes
        log = where + capacity.describe(model, settings["log"], free_bytes)
        if not settings["log"].get("sd"):
            log_s = round(capacity.estimate(model, settings["log"], free_bytes).seconds)
    return {
        "load_percent": round(load.load_percent, 1),
        "log_seconds": log_s,
        "battery_hours": battery and round(battery.hours, 1),
        "outlook": {
            "load": load.describe(),
            "log": log,
            "battery": battery and where + battery.describe(),
        },
    }
