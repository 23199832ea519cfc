"""The last steps of a start, once the pipeline has its buffers. A board then lets go of this."""

import os
import sys

from eegmote_device import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.runner import Runner


def finish(runner: "Runner") -> None:
    if runner.calibration_path:
        _calibrate(runner)
    if heap.SMALL:
        _shed_constructors(runner)
    heap.shed("calibration finishing wearer")


def _calibrate(runner: "Runner") -> None:
    try:
        os.stat(runner.calibration_path)
    except OSError:
        return
    try:
        from eegmote_device import calibration

        calibration.restore(runner)
    except MemoryError:
        runner.watch("calibration", "There is too little memory to use the stored calibration.")


def _shed_constructors(runner: "Runner") -> None:
    """The pipeline's parts, the source and the log are made once, by 5 kB of code.

    Their modules are let go of too, so that whoever imports one later gets it whole.
    """
    found: set = {type(runner), type(runner.source), type(runner.log)}
    waiting: list = [runner.pipeline]
    while waiting:
        part = waiting.pop()
        kind = type(part)
        if kind is list:
            waiting += part
        elif _is_ours(kind) and kind not in found and part is not runner.model:
            found.update((kind,) + kind.__bases__)
            waiting += part.__dict__.values()
    for kind in found:
        if _is_ours(kind) and "__init__" in kind.__dict__ and ".kernels." not in kind.__module__:
            del kind.__init__
            heap.let_go(kind.__module__)
    models: Any = sys.modules["eegmote_device.model"]
    heap.let_go(models.__name__)
    del models.parse, models.load


def _is_ours(kind: type) -> bool:
    return getattr(kind, "__module__", "").startswith("eegmote_device.")
