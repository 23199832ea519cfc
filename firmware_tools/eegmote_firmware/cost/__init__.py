"""What a model costs on a board, worked out with no emulator. `eegmote bench` measures it."""

from eegmote_firmware.cost.budget import Cost, StageCost, estimate
from eegmote_firmware.cost.power import BatteryLife, battery, cpu_mhz

__all__ = ["BatteryLife", "Cost", "StageCost", "battery", "cpu_mhz", "estimate"]
