"""The order of a sitting's trials, in which time is not confounded with state."""

import random
from typing import NamedTuple

from eegmote.live.recorder.protocol import Cue, Protocol, State


class Planned(NamedTuple):
    label: str
    cue: Cue


def plan(protocol: Protocol, seed: int) -> list[Planned]:
    """Rounds that each hold every state once, so a sitting that stops early is balanced too.

    For each shuffled round, its reverse comes somewhere as well. Over an even number of rounds,
    every state then has the same mean position, and a steady drift favours none.
    """
    chance = random.Random(seed)
    rounds: list[list[State]] = []
    while len(rounds) < protocol.repeats:
        shuffled = chance.sample(protocol.states, len(protocol.states))
        rounds += [shuffled, shuffled[::-1]]
    del rounds[protocol.repeats :]
    chance.shuffle(rounds)

    unused: dict[str, list[Cue]] = {}  # no cue comes again until the others have had their turn
    planned = []
    for state in (state for states in rounds for state in states):
        if not unused.get(state.label):
            unused[state.label] = chance.sample(state.cues, len(state.cues))
        planned.append(Planned(state.label, unused[state.label].pop()))
    return planned


def seconds(protocol: Protocol, planned: list[Planned]) -> float:
    """How long these trials take, without the ratings."""
    return sum(protocol.rest_s + protocol.prepare_s + each.cue.duration_s for each in planned)
