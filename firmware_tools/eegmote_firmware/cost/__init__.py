"""What a model costs on a board, worked out with no emulator. `eegmote bench` measures it."""

from eegmote_firmware.cost.budget import Cost, StageCost, estimate

__all__ = ["Cost", "StageCost", "estimate"]
