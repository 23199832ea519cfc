"""The training options, declared once for every command that trains."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from eegmote.cli import options as opt

Command = Callable[..., None]

# The fields of `eegmote.training.options.Options`: each one's option and default.
_OPTIONS: dict[str, tuple[object, object]] = {
    "recipe": (opt.Recipe, None),
    "classifier": (opt.Classifier, None),
    "channels": (opt.Channels, None),
    "split": (opt.Split, None),
    "subject": (opt.Subject, None),
    "max_kb": (opt.MaxKb, None),
    "mains": (opt.Mains, None),
    "threshold": (opt.Threshold, None),
    "smoothing": (opt.Smoothing, 3),
    "seed": (opt.Seed, 0),
    "jobs": (opt.Jobs, None),
    "scheduler": (opt.Scheduler, None),
}
# And those that only `train` and `evaluate` take.
_MODEL_OPTIONS: dict[str, tuple[object, object]] = {
    "max_channels": (opt.MaxChannels, None),
    "board": (opt.Board, None),
    "calibrate": (opt.Calibrate, None),
    "calibration_seconds": (opt.CalibrationSeconds, 20),
    "rest_label": (opt.RestLabel, None),
    "adapt": (opt.Adapt, False),
}


def training_options(*without: str, model: bool = False) -> Callable[[Command], Command]:
    """Give a command the training options, which it receives as the dictionary `options`."""
    offered = _OPTIONS | _MODEL_OPTIONS if model else _OPTIONS
    added = {name: option for name, option in offered.items() if name not in without}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            options = {name: given.pop(name) for name in added}
            if "channels" in options:
                options["channels"] = opt.names(options["channels"])
            command(**given, options=options)

        kind = inspect.Parameter.KEYWORD_ONLY
        own = inspect.signature(command).parameters.values()
        parameters = [p.replace(kind=kind) for p in own if p.name != "options"] + [
            inspect.Parameter(name, kind, default=default, annotation=annotation)
            for name, (annotation, default) in added.items()
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate
