"""An evaluation: the figures, and what they mean in plain words."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from eegmote.evaluation.splits import UNITS


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """Scores are of `best`, over the windows with usable signal. See docs/evaluation.md."""

    split: str
    balanced_accuracy: float
    ci95: list[float]
    chance: float
    p_value: float
    above_chance: bool
    confusion: list[list[int]]
    classes: list[str]
    unit: str
    units: int
    windows: int
    usable_share: float
    answered_share: float
    smoothed_balanced_accuracy: float | None
    per_subject: dict[str, float] = field(default_factory=dict)
    quality: dict[str, int] = field(default_factory=dict)
    recipes: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    calibration: dict[str, Any] | None = None
    honest: "Evaluation | None" = None

    @property
    def leaks(self) -> bool:
        return self.split == "window"

    @property
    def verdict(self) -> str:
        figures = f"{self.balanced_accuracy:.0%} where guessing gets {self.chance:.0%}"
        if self.leaks:
            honest = self.honest.verdict if self.honest else "No honest score exists for this data."
            return (
                f"This figure leaks: with windows shuffled, the model scores {figures}, but it has "
                f"seen each test window's neighbours. {honest}"
            )
        scored = f"On {UNITS[self.split]} that it has never seen, the model scores {figures}"
        if self.above_chance:
            return f"Above chance. {scored}, which luck is unlikely to explain."
        return (
            f"Not shown to be above chance. {scored}, and with {self.units} {self.unit} that could "
            f"be luck. Don't rely on it; record more {self.unit}."
        )

    def as_dict(self) -> dict[str, Any]:
        honest = self.honest.as_dict() if self.honest else None
        return {**asdict(self), "honest": honest, "leaks": self.leaks, "verdict": self.verdict}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        known = {f.name: stored[f.name] for f in fields(cls) if f.name in stored}
        honest = cls.from_dict(stored["honest"]) if stored.get("honest") else None
        return cls(**{**known, "honest": honest})
