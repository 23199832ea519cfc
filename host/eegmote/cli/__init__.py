"""The `eegmote` command."""

import importlib
import os
import pkgutil
import sys
import warnings
from typing import Annotated

import typer

from eegmote.cli import commands
from eegmote.errors import EegmoteError, EegmoteWarning
from eegmote_device import __version__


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
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        app.command(found.name.replace("_", "-"))(getattr(module, found.name))
    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(args: list[str] | None = None) -> None:
    """Run a command. What the user can put right ends in a sentence, never a traceback."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", EegmoteWarning)
        warnings.showwarning = _show_warning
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
