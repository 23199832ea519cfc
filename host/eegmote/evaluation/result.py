"""An evaluation: the figures, and what they mean in plain words."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from eegmote.evaluation.splits import UNITS

# A model is too weak to use with less than either of these.
_LEAST_LEAD = 0.1  # of the way from chance to a perfect score
_LEAST_ANSWERED = 0.1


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
    adaptation: dict[str, Any] | None = None
    electrode_loss: dict[str, Any] | None = None
    honest: "Evaluation | None" = None

    @property
    def leaks(self) -> bool:
        return self.split == "window"

    @property
    def grade(self) -> str:
        """One of "above_chance", "too_weak", "not_shown" and "below_chance"."""
        if self.leaks:
            return self.honest.grade if self.honest else "not_shown"
        if not self.above_chance:
            return "below_chance" if self.ci95[1] < self.chance else "not_shown"
        lead = (self.balanced_accuracy - self.chance) / (1 - self.chance)
        weak = lead < _LEAST_LEAD or self.answered_share < _LEAST_ANSWERED
        return "too_weak" if weak else "above_chance"

    @property
    def useful(self) -> bool:
        return self.grade == "above_chance"

    @property
    def verdict(self) -> str:
        figures = f"{self.balanced_accuracy:.0%} where chance is {self.chance:.0%}"
        if self.leaks:
            honest = self.honest.verdict if self.honest else "No honest score exists for this data."
            return (
                f"This figure leaks: with windows shuffled, the model scores {figures}, but it has "
                f"seen each test window's neighbours. {honest}"
            )
        scored = f"On {UNITS[self.split]} that it has never seen, the model scores {figures}"
        return {
            "above_chance": f"Above chance. {scored}, which luck is unlikely to explain.",
            "too_weak": (
                f"Real, but too weak to use. {scored}. Luck is unlikely to explain that, but the "
                f"device would report a state for {self.answered_share:.0%} of the windows, and "
                "would often be wrong. Try other electrodes, or states that differ more."
            ),
            "not_shown": (
                f"Not shown to be above chance. {scored}, and with {self.units} {self.unit} that "
                f"could be luck. Don't rely on it; record more {self.unit}."
            ),
            "below_chance": (
                f"Below chance. {scored}: what it learns from some {self.unit} is reversed in "
                "others. Don't use it, or its opposite. Check that no labels are swapped, and "
                "that the states were recorded in shuffled order."
            ),
        }[self.grade]

    @property
    def electrode_note(self) -> str | None:
        """What losing an electrode costs, for a model that goes on without one."""
        if not (loss := self.electrode_loss):
            return None
        note = (
            f"With one electrode left out, the score goes from {loss['all_electrodes']:.3f} to "
            f"{loss['one_left_out']:.3f} on average."
        )
        if loss["essential"]:
            note += f" The model gives no state without {' or '.join(loss['essential'])}."
        if loss["windows"]:
            note += (
                f" In these recordings, {loss['windows']} of the {self.windows} usable windows "
                "had a bad electrode and were decided without it."
            )
        return note

    def as_dict(self) -> dict[str, Any]:
        honest = self.honest.as_dict() if self.honest else None
        words = {"leaks": self.leaks, "grade": self.grade, "verdict": self.verdict}
        return {**asdict(self), "honest": honest, **words}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        known = {f.name: stored[f.name] for f in fields(cls) if f.name in stored}
        honest = cls.from_dict(stored["honest"]) if stored.get("honest") else None
        return cls(**{**known, "honest": honest})
