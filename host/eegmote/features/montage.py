"""Montages: what each channel is referred to once it has been filtered."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegmote.recordings.electrodes import position, site
from eegmote.support.errors import EegmoteError

MONTAGES = ("none", "laplacian", "average")

Neighbours = tuple[tuple[str, tuple[str, ...]], ...]

_REACH_DEGREES = 52  # the 10-20 system's neighbours are up to 51 apart, and its diagonals 60
_NEAREST = 4
_FEWEST_NEIGHBOURS = 2  # a pair that subtract each other would leave one signal, twice
_FEWEST_TO_AVERAGE = 4


@dataclass(frozen=True)
class Plan:
    """For each channel, the channels whose mean it loses. `notice` tells of any makeshift."""

    references: tuple[tuple[int, ...], ...]
    notice: str = ""

    def settings(self) -> dict[str, Any] | None:
        """What `eegmote_device.montage.Stage` needs; None if there is nothing to do."""
        groups = [group for group in dict.fromkeys(self.references) if group]
        if not groups:
            return None
        return {
            "module": "montage",
            "groups": [list(group) for group in groups],
            "references": [groups.index(group) if group else -1 for group in self.references],
        }


def check(montage: str, neighbours: Neighbours) -> None:
    if montage not in MONTAGES:
        raise EegmoteError(f"There is no montage {montage!r}. Use {', '.join(MONTAGES)}.")
    if neighbours and montage != "laplacian":
        raise EegmoteError('Only the Laplacian has neighbours. Set montage to "laplacian".')
    for name, others in neighbours:
        if site(name) in map(site, others):
            raise EegmoteError(f"{name} is listed as its own neighbour. Take it off that list.")


@functools.lru_cache(maxsize=64)
def plan(montage: str, channels: tuple[str, ...], neighbours: Neighbours = ()) -> Plan:
    if montage == "laplacian":
        return _laplacian(channels, neighbours)
    if montage == "average" and len(channels) < 3:
        notice = "An average reference needs three channels, so the signal is left as recorded."
        return Plan(((),) * len(channels), notice)
    return Plan((tuple(range(len(channels))) if montage == "average" else (),) * len(channels))


def _laplacian(channels: tuple[str, ...], neighbours: Neighbours) -> Plan:
    references = _nearest(channels)
    index_of = {site(name): index for index, name in enumerate(channels)}
    for name, others in neighbours:
        found = sorted({index_of[site(other)] for other in others if site(other) in index_of})
        if site(name) in index_of and (found or not others):
            references[index_of[site(name)]] = tuple(found)
    notices = []
    listed = dict.fromkeys(name for centre, others in neighbours for name in (centre, *others))
    if absent := [name for name in listed if site(name) not in index_of]:
        notices.append(
            f"The Laplacian skips {', '.join(absent)}: listed under neighbours, but not among the "
            "channels."
        )
    averaged = len(channels) >= _FEWEST_TO_AVERAGE
    if lonely := [name for index, name in enumerate(channels) if index not in references]:
        instead = (
            "subtracts the average of all channels instead"
            if averaged
            else "leaves the signal as recorded"
        )
        cure = "Add nearby 10-20 channels, or list neighbours in a recipe file."
        notices.append(
            f"The Laplacian finds too few neighbours for {', '.join(lonely)}, so there it "
            f"{instead}. {cure}"
        )
    makeshift = tuple(range(len(channels))) if averaged else ()
    return Plan(
        tuple(references.get(index, makeshift) for index in range(len(channels))), " ".join(notices)
    )


def _nearest(channels: tuple[str, ...]) -> dict[int, tuple[int, ...]]:
    """The nearest four within reach, and any as near as the fourth, for those that have enough."""
    places = {i: place for i, place in enumerate(map(position, channels)) if place is not None}
    found = {}
    for index, place in places.items():
        angles = {i: np.degrees(np.arccos(np.clip(place @ p, -1, 1))) for i, p in places.items()}
        near = {i: angle for i, angle in angles.items() if 1 < angle <= _REACH_DEGREES}
        if len(near) >= _FEWEST_NEIGHBOURS:
            furthest = sorted(near.values())[:_NEAREST][-1] + 0.01
            found[index] = tuple(i for i, angle in near.items() if angle <= furthest)
    return found
