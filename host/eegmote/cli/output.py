"""Writing results to standard output, and progress to standard error."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rich.progress
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from eegmote.support import progress

_CONTROLS = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "?")


class _Console(Console):
    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(text.translate(_CONTROLS), **options)


def console(stderr: bool = False) -> Console:
    """A console that prints users' words as text, never as markup or escape codes."""
    return _Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for name in header:
        table.add_column(name, overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    console().print(table)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show a bar, on a terminal, for each `eegmote.support.progress.track` loop run inside."""
    terminal = console(stderr=True)
    bars = rich.progress.Progress(
        console=terminal, transient=True, redirect_stdout=False, disable=not terminal.is_terminal
    )
    with bars, progress.shown_by(bars):
        yield
