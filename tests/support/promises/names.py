"""The Python interface and the command line of the installed eegmote, as plain data."""

import dataclasses
import importlib
import importlib.util
import inspect
import pkgutil
from pathlib import Path

import typer

PACKAGES = ("eegmote", "eegmote_firmware", "eegmote_device")
_OPEN_ENDED = ("VAR_POSITIONAL", "VAR_KEYWORD")

# What the manual offers beyond the packages' `__all__`. "*" is every class that a module defines.
IN_THE_MANUAL = {
    "eegmote.classifiers.linear": "LinearClassifier",
    "eegmote.features.base": "Feature for_each_channel",
    "eegmote.link.events": "*",
    "eegmote.link.views": "*",
    "eegmote.parts": "Part",
    "eegmote.simulation": "Wearer write_dataset",
    "eegmote.sources": "open_source",
    "eegmote.training.options": "Options",
    "eegmote_device.boot": "start",
    "eegmote_device.commands": "COMMANDS",
    "eegmote_device.kernels.arithmetic": "log2",
    "eegmote_device.model": "load Model",
    "eegmote_device.sines": "Sines",
    "eegmote_device.sources.base": "Source",
    "eegmote_device.viper": "PAD micropython ptr32 words",
    "eegmote_firmware.replay": "replay",
    "eegmote_firmware.runtimes.emulator": "EmulatedPico",
}


def offered():
    """Every public name, as "module:name"."""
    names = set()
    for package in map(importlib.import_module, PACKAGES[:2]):
        found = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name in [package.__name__, *(each.name for each in found)]:
            if "__all__" in Path(importlib.util.find_spec(name).origin).read_text("utf-8"):
                names |= {f"{name}:{each}" for each in importlib.import_module(name).__all__}
    for name, listed in IN_THE_MANUAL.items():
        module = importlib.import_module(name)
        classes = inspect.getmembers(module, inspect.isclass)
        own = [each for each, value in classes if value.__module__ == name and each[0] != "_"]
        names |= {f"{name}:{each}" for each in (own if listed == "*" else listed.split())}
    return sorted(names)


def _arguments(function):
    """Each as "name", or "name=" if it is optional. Those after "*" are keywords only."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    words = []
    for each in parameters:
        if each.kind.name in ("KEYWORD_ONLY", "VAR_POSITIONAL") and "*" not in words:
            words.append("*")
        if each.kind.name == "VAR_KEYWORD":
            words.append("**")
        elif each.kind.name not in _OPEN_ENDED and not each.name.startswith("_"):
            words.append(each.name + "=" * (each.default is not each.empty))
    return " ".join(words)


def describe(name):
    """The arguments of a function or class and of its members, and the keys of a table."""
    module, _, attribute = name.partition(":")
    value = getattr(importlib.import_module(module), attribute)
    if isinstance(value, dict):
        return dict.fromkeys(map(str, value))
    if not str(getattr(value, "__module__", "")).startswith(PACKAGES) or not callable(value):
        return {}
    found = {"()": _arguments(value)}
    if inspect.isclass(value):
        if dataclasses.is_dataclass(value):
            found |= dict.fromkeys(field.name for field in dataclasses.fields(value))
        for base in value.__mro__:
            for member in vars(base) if base.__module__.startswith(PACKAGES) else ():
                held = getattr(value, member, None)
                if inspect.isroutine(held) and held.__module__.startswith(PACKAGES):
                    found[member] = _arguments(held)
                else:
                    found.setdefault(member, None)
    return {member: found[member] for member in sorted(found) if member[0] != "_"}


def call_breaks(then, now):
    """How a call that fitted the arguments `then` could fail to fit `now`."""
    old, new = then.split(), now.split()
    old_places, new_places = (
        [word.rstrip("=") for word in words[: [*words, "*"].index("*")] if word != "**"]
        for words in (old, new)
    )
    if new_places[: len(old_places)] != old_places:
        yield f"the positional arguments {old_places} became {new_places}"
    for word in old:
        if word != "*" and word not in new and f"{word}=" not in new:
            yield f"{word} is gone, or is now required"
    for word in new:
        if word[-1] not in "*=" and word not in old:
            yield f"{word} is now required"


def commands():
    """For each command, its arguments in order and its flags, each a switch or a value."""
    from eegmote.cli import build_app

    root = typer.main.get_command(build_app())
    return {name: _parameters(each) for name, each in {"": root, **root.commands}.items()}


def _parameters(command):
    found = {}
    for parameter in command.params:
        kind = "switch" if getattr(parameter, "is_flag", False) else "value"
        kind += " repeated" * parameter.multiple + " required" * parameter.required
        if parameter.param_type_name == "argument":
            found[f"argument {1 + sum(name[0] != '-' for name in found)}"] = kind
        else:
            found |= dict.fromkeys(parameter.opts + parameter.secondary_opts, kind)
    return found
