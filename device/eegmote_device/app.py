"""Starts the device from a folder that holds `model.bin` and `settings.json`.

The heap is scarce, so what serves only the start is in other modules, which are imported inside
functions and let go of once the device runs.
"""

import gc
import sys

from eegmote_device import heap
from eegmote_device.errors import EegmoteError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from eegmote_device.decision import Decision
    from eegmote_device.model import Model
    from eegmote_device.runner import Runner
    from eegmote_device.sources.base import Source
    from eegmote_device.watchdog import Watchdog

ON_A_BOARD = sys.platform in ("rp2", "esp32")


def main(
    folder: str,
    home: str = "",
    seconds: "float | None" = None,
    changes: "dict | None" = None,
    on_decision: "Callable[[Decision], object] | None" = None,
) -> None:
    """Run until the source ends. `changes` overrides the settings file.

    A calibration and the reason for a restart are kept in the folder `home`. A damaged model or
    settings file raises EegmoteError. After any later failure a board resets itself, and anything
    else raises.
    """
    if on_decision:
        from eegmote_device.wearable import Wearable

        Wearable(folder, home, changes).run(on_decision, seconds)
        return
    launch = Launch(folder, home, changes)
    try:
        launch.open().run(seconds)
    except Exception as error:
        launch.fail(error)
        raise
    finally:
        launch.restore_speed()


def build(
    folder: str,
    settings: dict,
    model: "Model",
    source: "Source",
    watchdog: "Watchdog | None" = None,
) -> "Runner":
    """A runner with the classifier, links and log that the settings name, ready to run."""
    from eegmote_device import startup

    return _with_pipeline(startup.build(folder, settings, model, source, watchdog))


def _with_pipeline(runner: "Runner") -> "Runner":
    try:
        heap.open_holes()
        runner.build_pipeline()
    except BaseException:
        runner.close()
        raise
    heap.shed("conditioner plans")
    return runner


def rehearse(folder: str) -> dict:
    """Run the whole wearable for a moment, and measure it. See `rehearsal.run`."""
    from eegmote_device import rehearsal

    return rehearsal.run(folder)


def _open(launch: "Launch") -> "Runner":
    from eegmote_device import startup

    return startup.open_runner(launch)


def _finish(runner: "Runner") -> None:
    from eegmote_device import finishing

    finishing.finish(runner)


class Launch:
    """What has to be remembered of a start, in case the run fails."""

    watchdog: "Watchdog | None" = None  # once the model and the settings have been read
    runner: "Runner | None" = None
    standard_hz = 0  # the processor's speed before, if it was changed

    def __init__(self, folder: str, home: str = "", changes: "dict | None" = None) -> None:
        self.folder = folder
        self.home = home
        self.changes = changes

    def open(self, opener: "Callable[[Launch], Runner] | None" = None) -> "Runner":
        if heap.SMALL:
            # Frequent collections pack what stays. Without them the start leaves 25 kB of holes.
            gc.collect()
            gc.threshold(2048)  # type: ignore[attr-defined]
        runner = self.runner = _with_pipeline((opener or _open)(self))
        _finish(runner)
        if heap.SMALL:
            gc.threshold(-1)  # type: ignore[attr-defined]
            gc.collect()
        return runner

    def restore_speed(self) -> None:
        if self.standard_hz:
            import machine

            machine.freq(self.standard_hz)

    def fail(self, error: Exception) -> None:
        """Note why the run ended. A board then resets, unless its files are damaged."""
        if not self.watchdog:
            return
        worked = bool(self.runner and self.runner.decisions)
        self.runner = None  # the memory may be what ran out
        try:
            gc.collect()
            reason = str(error)
            if not isinstance(error, EegmoteError):
                reason = "%s: %s" % (type(error).__name__, error)
                if ON_A_BOARD:
                    sys.print_exception(error)  # type: ignore[attr-defined]
            if ON_A_BOARD or not isinstance(error, (EegmoteError, OSError)):
                self.watchdog.remember(reason)
            if ON_A_BOARD and not worked:
                from eegmote_device import distress, startup

                distress.complain(startup.read_settings(self), reason)
        except Exception as second:  # whatever else fails, the reset must come
            print(error, second)
        if ON_A_BOARD:
            import machine

            machine.reset()
