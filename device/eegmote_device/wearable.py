"""The wearable as part of your own program, on a board or a Pi.

Sampling, the links and the log go on whatever your code does. While it keeps the main loop waiting,
a timer (on a board) or a thread (elsewhere) does the loop's work, and decisions wait for it.
"""

import _thread
import sys

from eegmote_device import app, clock, commands
from eegmote_device.errors import EegmoteError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from eegmote_device.decision import Decision

__all__ = ["Wearable"]

_LATE_MS = 300  # after this long without a poll, the work is done for it
_WAITING_DECISIONS = 8
_CATCH_UP_ROUNDS = 16
_SLOW = "Your code is slow to take its decisions. Sampling and the log go on."


class Wearable:
    """Runs the model in `folder`: by `run`, or inside a `with` block.

    In the block, take the decisions with `poll`, with `for` or with `async for`. `changes`
    overrides the settings file, and the folder `home` keeps a calibration. It ends after `seconds`
    of signal, if those are given.
    """

    def __init__(
        self,
        folder: "Any",
        home: str = "",
        changes: "dict | None" = None,
        seconds: "float | None" = None,
    ) -> None:
        self.running = False  # until the source ends, and its last decision has been taken
        self.missed = 0  # decisions that your code was too slow to take
        self._launch = app.Launch(str(folder), home, changes)
        self._seconds = seconds
        self._lock = _thread.allocate_lock()
        self._waiting: list[Decision] = []
        self._runner: Any = None
        self._timer: Any = None
        self._failure: BaseException | None = None
        self._sampling = False
        self._rest_ms = self._polled_ms = 0

    def __enter__(self) -> "Wearable":
        try:
            self._runner = self._launch.open()
            self._runner.observers.append(self._keep)
            self._runner.start()
        except BaseException as error:
            self._end(error)
            raise
        self.running = self._sampling = True
        self._polled_ms = clock.ticks_ms()
        if app.ON_A_BOARD:
            import machine

            self._timer = machine.Timer(-1 if sys.platform == "rp2" else 0)
            self._timer.init(period=_LATE_MS // 2, callback=self._catch_up)
        else:
            _thread.start_new_thread(self._stand_by, ())
        return self

    def __exit__(self, kind: object, error: "BaseException | None", traceback: object) -> None:
        """After an exception in your code, the wearable runs on without it until it is stopped."""
        try:
            if isinstance(error, Exception) and self._sampling:
                self._report(error)
                for _ in self:
                    pass
        finally:
            self._end(None)

    def run(
        self, on_decision: "Callable[[Decision], object]", seconds: "float | None" = None
    ) -> None:
        """Call `on_decision` with each decision, until the source ends."""
        self._seconds = seconds or self._seconds
        with self:
            for decision in self:
                try:
                    on_decision(decision)
                except Exception as error:
                    self._report(error)

    def poll(self) -> "Decision | None":
        """The next decision, or None if there is none yet. It doesn't wait."""
        self._raise_failure()
        self._started()
        with self._lock:
            if not self._waiting or self._runner.live:
                self._work()
            self._polled_ms = clock.ticks_ms()
            decision = self._waiting.pop(0) if self._waiting else None
            self.running = self._sampling or bool(self._waiting)
        self._raise_failure()
        return decision

    def __iter__(self) -> "Iterator[Decision]":
        self._started()
        while self.running:
            decision = self.poll()
            if decision:
                yield decision
            elif self._rest_ms > 0:
                clock.sleep_ms(self._rest_ms)

    def __aiter__(self) -> "Wearable":
        return self

    async def __anext__(self) -> "Decision":
        import asyncio

        self._started()
        while self.running:
            decision = self.poll()
            if decision:
                return decision
            if sys.implementation.name == "micropython":
                await asyncio.sleep_ms(max(self._rest_ms, 0))  # type: ignore[attr-defined]
            else:
                await asyncio.sleep(self._rest_ms / 1000)
        raise StopAsyncIteration

    def mark(self, label: "str | None" = None, seconds: "float | None" = None) -> None:
        """Mark an event in the log, and keep the next `seconds` of raw signal."""
        from eegmote_device.marks import mark

        self._started()
        with self._lock:
            mark(self._runner, label, seconds)

    def status(self) -> dict:
        """What the `status` command gives: each electrode's contact, the battery, and so on."""
        self._started()
        with self._lock:
            return commands.status(self._runner)

    def _started(self) -> None:
        if not self._runner:
            raise EegmoteError("The wearable is not running. Use it inside a `with` block.")

    def _raise_failure(self) -> None:
        if self._failure:
            failure, self._failure = self._failure, None
            self._end(failure)
            raise failure

    def _keep(self, decision: "Decision") -> None:
        if len(self._waiting) == _WAITING_DECISIONS:
            self._waiting.pop(0)
            self.missed += 1
        self._waiting.append(decision)

    def _work(self) -> None:
        """Once round the main loop. Whoever calls this holds the lock."""
        runner = self._runner
        if not self._sampling:
            return
        try:
            left = runner.frames_left(self._seconds)
            self._rest_ms = runner.work(left) if left else -1
            if self._rest_ms < 0:
                self._sampling = False
                runner.finish()
        except BaseException as error:  # also Ctrl-C, which a timer's callback would swallow
            self._sampling, self._failure = False, error

    def _catch_up(self, _: object = None) -> None:
        late_ms = clock.ticks_diff(clock.ticks_ms(), self._polled_ms)
        if 0 <= late_ms < _LATE_MS or not self._lock.acquire(False):
            return
        try:
            if self._sampling:
                self._work_unasked(self._runner, late_ms)
        finally:
            self._lock.release()
        if self._failure and app.ON_A_BOARD:  # your code may never poll again
            self._end(self._failure)

    def _work_unasked(self, runner: "Any", late_ms: int) -> None:
        if not runner.live:  # a replay that waits for its reader
            runner.watchdog.feed(True)
        for _ in range(_CATCH_UP_ROUNDS if runner.live else 0):
            self._work()
            if self._rest_ms:
                break
        half_a_hop_ms = 500 * runner.model.hop // runner.model.rate_hz
        if (late_ms > half_a_hop_ms or len(self._waiting) > 1) and "code" not in runner.notices:
            runner.watch("code", _SLOW)
            if not any(link.kind in ("stdout", "usb") for link in runner.links):
                print("Notice:", _SLOW, file=sys.stderr)

    def _stand_by(self) -> None:
        while self._sampling:
            clock.sleep_ms(_LATE_MS // 4)
            self._catch_up()

    def _report(self, error: Exception) -> None:
        """Once for each kind of exception, so that one at every decision doesn't fill the log."""
        about = "code " + type(error).__name__
        if not self._runner or about in self._runner.notices:
            return
        try:
            text = "Your code raised %s: %s" % (type(error).__name__, str(error)[:120])
            with self._lock:
                self._runner.notices[about] = text
                self._runner.notify("code", text)
            if sys.implementation.name != "micropython":
                import traceback

                traceback.print_exception(error)
            else:
                sys.print_exception(error, sys.stderr)  # type: ignore[attr-defined]
        except MemoryError:
            pass

    def _end(self, failure: "BaseException | None") -> None:
        self.running = self._sampling = False
        if self._timer:
            self._timer.deinit()
        with self._lock:
            runner, self._runner = self._runner, None
        try:
            if runner:
                if runner.log and isinstance(failure, Exception):
                    runner.log.event("Stopped by an error: %s" % failure)
                runner.close()
        finally:
            del runner
            if isinstance(failure, Exception):
                self._launch.fail(failure)
            self._launch.restore_speed()
