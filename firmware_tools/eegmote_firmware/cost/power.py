"""How fast to run the processor, and how long a battery will last."""

from dataclasses import dataclass
from typing import Any

from eegmote_device.model import Model
from eegmote_firmware import boards
from eegmote_firmware.cost.budget import estimate, raw_load_percent

# With raw samples on, the processor may be this busy. The rest is headroom for the user's own code
# and for what the emulator leaves out: flash-cache misses and the radio's driver.
_MOST_BUSY_PERCENT = 40
_BATTERY_V = 3.7
_USABLE_SHARE = 0.8  # of a battery's rated charge, above the voltage at which the log closes
_CONVERTER_EFFICIENCY = 0.85

# The first is the standard speed, and USB and the radio still work at the slowest.
_SPEEDS_MHZ = {
    "pico": (125, 96, 64),
    "pico2": (150, 96, 64),
    "esp32": (160, 240, 80),
}


@dataclass(frozen=True)
class _Currents:
    """Typical currents at 3.3 V, in mA. Those of the processor are for each MHz."""

    fixed: float
    asleep: float
    awake: float
    radio: float


_CURRENTS = {
    "pico": _Currents(2, 0.12, 0.19, 8),
    "pico2": _Currents(2, 0.08, 0.14, 8),
    "esp32": _Currents(14, 0.07, 0.22, 15),
}
_ADS1299_MW = 39  # its datasheet's 7.14 mA at 5 V, and 1 mA at 3.3 V


@dataclass(frozen=True)
class BatteryLife:
    capacity_mah: float
    current_ma: float  # from a lithium cell

    @property
    def hours(self) -> float:
        return _USABLE_SHARE * self.capacity_mah / self.current_ma

    def describe(self) -> str:
        return (
            f"A {self.capacity_mah:g} mAh lithium battery should last about {self.hours:.0f} hours "
            f"at {self.current_ma:.0f} mA. This is a rough estimate from the chips' typical "
            "currents, not a measurement."
        )


def _family(board: str) -> str:
    return boards.named(board).name.removesuffix("_w")


def cpu_mhz(model: Model, board: str, settings: dict[str, Any]) -> int | None:
    """The slowest speed that leaves headroom, or None where eegmote doesn't set the speed."""
    family = _family(board)
    if family not in _SPEEDS_MHZ:
        return None
    standard = _SPEEDS_MHZ[family][0]
    chip = boards.named(board).chip
    speeds = sorted(mhz for mhz in _SPEEDS_MHZ[family] if mhz < 240 or "esp32c" not in chip)
    source = settings["source"]
    by_dma = family != "esp32" and source.get("reader") != "irq"
    if source["kind"] in ("ads1299", "adc") and not by_dma:
        return speeds[-1]  # every pause delays the interrupt that takes a sample
    load = raw_load_percent(model, board)
    return next((mhz for mhz in speeds if load * standard / mhz <= _MOST_BUSY_PERCENT), speeds[-1])


def battery(
    model: Model, board: str, settings: dict[str, Any], capacity_mah: float = 1000
) -> BatteryLife | None:
    """While sending and logging decisions. None for a Pi, whose models differ too much."""
    family = _family(board)
    if family not in _CURRENTS:
        return None
    currents, standard = _CURRENTS[family], _SPEEDS_MHZ[family][0]
    mhz = settings.get("cpu_mhz") or standard
    awake = min(estimate(model, board).load_percent / 100 * standard / mhz, 1)
    board_ma = currents.fixed + mhz * (awake * currents.awake + (1 - awake) * currents.asleep)
    board_ma += currents.radio * any(link["kind"] == "ble" for link in settings.get("links", ()))
    if family != "esp32":  # a Pico's regulator switches, and an ESP32 board's is linear
        board_ma *= 3.3 / _BATTERY_V / _CONVERTER_EFFICIENCY
    front_end_mw = _ADS1299_MW if settings["source"]["kind"] == "ads1299" else 0
    return BatteryLife(capacity_mah, board_ma + front_end_mw / _BATTERY_V / _CONVERTER_EFFICIENCY)
