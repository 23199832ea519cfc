"""The `eegmote` command."""

import functools
import importlib
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from eegmote.cli.help import Command, Group
from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote_device import __version__

# Each command is a function in the module of its name in `commands`.
COMMANDS = {
    "Try it": "demo emulate data",
    "Collect data": "record inspect convert index stimuli",
    "Train a model": "train evaluate calibrate predict rule-of-thumb",
    "Put it on a device": "flash doctor devices run bench",
    "Use it in the field": "monitor phone pull report",
    "Explore the methods": "compare select noise portrait fit-sines features",
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"eegmote {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Recognise emotions and mental states from EEG, on the wearable itself."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for task, names in COMMANDS.items():
        for name in names.split():
            function = name.replace("-", "_")
            module = importlib.import_module(f"eegmote.cli.commands.{function}")
            app.command(name, cls=Command, rich_help_panel=task)(getattr(module, function))
    return app


def _show_warning(shown: set[str], message: Warning | str, *_: object, **__: object) -> None:
    """Once for each text, wherever it comes from."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"Warning: {message}", file=sys.stderr)


def main(args: list[str] | None = None) -> None:
    """Run a command. What the user can put right ends in a sentence, never a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # whose code page may lack a user's words
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", EegmoteWarning)
        warnings.showwarning = functools.partial(_show_warning, set())
        try:
            build_app()(args, prog_name="eegmote")
        except EegmoteError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(1)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            print(f"Error: {where}{error.strerror or error}.", file=sys.stderr)
            sys.exit(1)
