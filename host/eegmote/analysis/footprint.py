"""What a model costs on the device."""

from dataclasses import dataclass

from eegmote.model import Model
from eegmote_firmware.cost import estimate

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
    cost = estimate(model.device, BOARD)
    stages: dict[str, float] = {}
    for stage in cost.stages:
        kind, _, module = stage.name.partition(".")
        name = "classifier" if kind == "classifiers" else f"{module} {kind}".strip()
        stages[name] = stages.get(name, 0) + stage.load_percent
    return Footprint(len(model.binary), cost.load_percent, cost.ram_bytes, stages, cost.problem)
