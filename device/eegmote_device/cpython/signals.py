"""On CPython, Ctrl-C and SIGTERM are the ordinary ways to end a run."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stopped_by_signals() -> Iterator[None]:
    """Either signal unwinds the block, so that logs and ports are closed, and ends it quietly."""
    may_handle = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if may_handle else None
    try:
        yield
    except KeyboardInterrupt:
        pass
    finally:
        if may_handle:
            signal.signal(signal.SIGTERM, before)
