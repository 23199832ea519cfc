"""Which electrode is on which of the converter's inputs, and so which inputs a model reads.

A wiring lists the electrodes by input, with None for an input that has none. Inputs count from 1.
"""

from collections.abc import Sequence
from typing import Any

from eegmote.recordings import channel_key
from eegmote.recordings.electrodes import site
from eegmote.support import shell
from eegmote.support.errors import EegmoteError, warn
from eegmote_device.model import Model

Wiring = list[str | None]

WIRED_SOURCES = ("ads1299", "adc", "cyton")  # whose inputs have numbers and no names

_MOST_INPUTS = 256


class PartialMatch(EegmoteError):
    """The wiring has some of a model's electrodes, and lacks others."""


def parse(text: str) -> Wiring:
    """The wiring that `--electrodes` gives, where a dash or nothing skips an input."""
    names = (name.strip() for name in text.split(","))
    return checked([None if name in ("", "-") else name for name in names])


def checked(wiring: Wiring) -> Wiring:
    keys = [channel_key(name) for name in wiring if name]
    if not keys:
        raise EegmoteError("No electrode is named. List them by input, as in --electrodes Fp1,Fp2.")
    for name in filter(None, wiring):
        if keys.count(channel_key(name)) > 1:
            raise EegmoteError(f"The electrode {name} is named twice. Give it one input.")
    return wiring[: max(number for number, name in enumerate(wiring, 1) if name)]


def as_option(wiring: Wiring) -> str:
    return ",".join(name or "-" for name in wiring)


def connect(
    source: dict[str, Any], model: Model, stated: Wiring | None, remembered: Wiring | None
) -> Wiring | None:
    """Set the inputs of `source`, whose settings are complete, and return the wiring to keep.

    That is the one `stated` now, or else the one `remembered`, or else the model's own order.
    Inputs that the source already names are the user's choice, and stay.
    """
    stated = checked(stated) if stated else None
    channels, chosen, room = model.channels, source["inputs"], _input_count(source)
    if stated and len(stated) > room:
        raise EegmoteError(
            f"The {source['kind']} source has {room} inputs, and {len(stated)} electrodes are "
            "named. Name only those that are wired to it."
        )
    if source["kind"] in ("replay", "simulated"):
        if stated:
            inputs_for(channels, stated)
        return stated or remembered
    if source["kind"] not in WIRED_SOURCES and not stated:
        return None
    if chosen is not None:
        if not are_numbers(chosen, len(channels)) or max(chosen) > room:
            return stated or remembered  # the source will say what is wrong, or knows the names
        for name, number in zip(channels, chosen, strict=True):
            if stated and (wired := _input_of(name, stated)) and wired != number:
                raise EegmoteError(
                    f"The electrodes put {name} on input {wired}, but the source's inputs take it "
                    f"from input {number}. Leave out inputs, which is worked out for you."
                )
        return stated or implied(channels, chosen, remembered)
    if not stated and len(channels) > room:
        return remembered
    wiring = stated or remembered or list(channels)
    inputs = inputs_for(channels, wiring)
    in_order = source["kind"] in WIRED_SOURCES and inputs == list(range(1, len(inputs) + 1))
    source["inputs"] = None if in_order else inputs
    return wiring


def inputs_of(source: dict[str, Any], channels: Sequence[str]) -> list[int] | None:
    """The input that a source reads for each channel, or None if it finds them by name."""
    if are_numbers(source.get("inputs"), len(channels)):
        return list(source["inputs"])
    in_order = source.get("kind") in WIRED_SOURCES and not source.get("inputs")
    return list(range(1, len(channels) + 1)) if in_order else None


def _input_count(source: dict[str, Any]) -> int:
    if source["kind"] == "adc":
        return len(source["pins"])
    if source["kind"] in WIRED_SOURCES:
        return 16 if source.get("daisy") else 8
    return _MOST_INPUTS


def implied(channels: Sequence[str], inputs: Sequence[int], before: Wiring | None = None) -> Wiring:
    """The wiring with `channels` on `inputs`. The rest of `before` stays."""
    moved = {_input_of(name, before or []) for name in channels}
    names = {n: name for n, name in enumerate(before or (), 1) if name and n not in moved}
    names |= dict(zip(inputs, channels, strict=True))
    return [names.get(number) for number in range(1, max(names) + 1)]


def are_numbers(inputs: Any, count: int) -> bool:
    fine = isinstance(inputs, list) and all(type(each) is int and each > 0 for each in inputs)
    return fine and len(set(inputs)) == len(inputs) == count


def inputs_for(channels: Sequence[str], wiring: Wiring) -> list[int]:
    """The input for each of a model's channels: by name or, if no name is shared, in order."""
    found = [_input_of(name, wiring) for name in channels]
    inputs = [number for number in found if number]
    if not inputs:
        inputs = [number for number, name in enumerate(wiring, 1) if name][: len(channels)]
        if len(inputs) < len(channels):
            inputs = list(range(1, len(channels) + 1))
        warn(
            "None of the model's channels has the name of a wired electrode, so they are taken in "
            f"order: {describe(channels, inputs, wiring)}. If the leads were moved, give "
            "--electrodes."
        )
    elif len(set(inputs)) < len(channels):
        missing = [
            name
            for at, (name, number) in enumerate(zip(channels, found, strict=True))
            if not number or number in found[:at]
        ]
        raise PartialMatch(
            f"The model needs {', '.join(missing)}, and the wired electrodes are "
            f"{as_option(wiring)}. Name what is on each input now, as in --electrodes "
            f"{shell.quoted(as_option([*wiring, *missing]))}, or train a model on the wired ones "
            "with --channels."
        )
    return inputs


def _input_of(name: str, wiring: Wiring) -> int | None:
    """By the same name if there is one, and else by the same place, as with T3 and T7."""
    for key in channel_key, site:
        found = [n for n, wired in enumerate(wiring, 1) if wired and key(wired) == key(name)]
        if len(found) == 1:
            return found[0]
    return None


def describe(channels: Sequence[str], inputs: Sequence[int], wiring: Wiring) -> str:
    """As in "O1 on input 3, O2 on input 4"."""
    parts = []
    for name, number in zip(channels, inputs, strict=True):
        wired = wiring[number - 1] if number <= len(wiring) else None
        other = f" (wired as {wired})" if wired and site(wired) != site(name) else ""
        parts.append(f"{name} on input {number}{other}")
    return ", ".join(parts)
