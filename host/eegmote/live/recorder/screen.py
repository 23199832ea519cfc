"""Where a sitting is shown to the wearer, and where their answers come from."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from eegmote.live.recorder.protocol import Cue, Rating

Phase = Literal["contact", "rest", "prepare", "trial", "rating", "done"]


@dataclass(frozen=True)
class Scene:
    """`number` is that of the trial in hand, from 1. `cue` is its cue, shown yet or not."""

    phase: Phase
    text: str
    number: int
    total: int
    seconds: float = 0.0
    cue: Cue | None = None
    rating: Rating | None = None


class Moment(NamedTuple):
    faults: dict[str, str | None]  # of each electrode
    progress: float  # the share of the scene that has passed
    may_start: bool  # all that is missing is the word to begin


class Request(NamedTuple):
    """`value` is a rating (None to skip it), a mark's text, or why to pause or fail."""

    do: Literal["start", "rate", "mark", "pause", "stop", "fail"]
    value: int | str | None = None


class Screen:
    """Its methods are called from the sitting's thread, and must not wait."""

    @property
    def can_answer(self) -> bool:
        """Whether someone is there to give a rating."""
        return False

    @property
    def shows_media(self) -> bool:
        return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def show(self, scene: Scene) -> None:
        pass

    def update(self, counts: np.ndarray, moment: Moment) -> None:
        """`counts` are the frames since the last call, perhaps none."""

    def say(self, words: str, trouble: bool = False) -> None:
        pass

    def request(self) -> Request | None:
        return None
