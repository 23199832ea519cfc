"""What a model costs on the device."""

from dataclasses import dataclass

from eegmote.errors import EegmoteError
from eegmote.model import Model

BOARD = "pico"


@dataclass(frozen=True)
class Footprint:
    """Load and memory are estimates for a Pico, from timings on an emulated one."""

    model_bytes: int
    load_percent: float
    ram_bytes: int
    stages: dict[str, float]  # each one's load
    problem: str | None  # why it does not fit, and what to drop


def footprint(model: Model) -> Footprint:
    from eegmote_firmware.cost import estimate

    cost = estimate(model.device, BOARD)
    problem = None
    try:
        cost.check()
    except EegmoteError as error:
        problem = str(error)
    stages = {stage.name: stage.load_percent for stage in cost.stages}
    return Footprint(len(model.binary), cost.load_percent, cost.ram_bytes, stages, problem)
