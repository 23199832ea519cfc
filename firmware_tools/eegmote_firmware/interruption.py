"""Ctrl-C and its kin, while a board is stopped and must be started again."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_ENDINGS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@contextmanager
def _handled_by(handler: Callable[..., Any]) -> Iterator[None]:
    before = {}
    if threading.current_thread() is threading.main_thread():
        heeded = (each for each in _ENDINGS if signal.getsignal(each) not in (signal.SIG_IGN, None))
        before = {each: signal.signal(each, handler) for each in heeded}
    try:
        yield
    finally:
        for each, former in before.items():
            signal.signal(each, former)


@contextmanager
def like_ctrl_c() -> Iterator[None]:
    """Being killed, or losing the terminal, raises KeyboardInterrupt in this block."""
    with _handled_by(signal.default_int_handler):
        yield


@contextmanager
def postponed() -> Iterator[None]:
    """The block runs to its end, and only then is KeyboardInterrupt raised."""
    came: list[int] = []
    with _handled_by(lambda number, _: came.append(number)):
        yield
    if came:
        raise KeyboardInterrupt
