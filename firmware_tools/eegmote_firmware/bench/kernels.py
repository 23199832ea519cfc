"""Single kernels on the emulated Pico: ours, their portable twins, and the textbook's."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmote_device.errors import EegmoteError
from eegmote_device.viper import ptr32
from eegmote_firmware.bench import programs
from eegmote_firmware.bench.board import kernels, textbook
from eegmote_firmware.bench.inputs import KERNELS, Case, as_words
from eegmote_firmware.runtimes import Runtime

_LOOP = """
import gc, kernels
for name in {names!r}:
    samples, given = kernels.read(feed.readinto), kernels.read(feed.readinto)
    gc.collect()
    print(*{call})
"""

_CALL_C = """
@micropython.asm_thumb
def jump(r0, r1, r2, r3):
    add(r3, 1)
    data(2, 0x4798)  # blx r3

def in_c(name):
    with open(name + ".bin", "rb") as file:
        code = file.read()
    return lambda out, samples, given: jump(out, samples, given, code)
"""


def tuned_us(runtime: Runtime, cases: Sequence[Case], twins: bool = True) -> list[int]:
    """Each case's time. Without `twins`, that of the portable code, which an ESP32 runs."""
    setup = "" if twins else programs.WITHOUT_TWINS
    call = "getattr(kernels, name)(samples, given)"
    return _run(runtime, cases, setup, call, {}, lambda name: getattr(kernels, name))


def textbook_us(runtime: Runtime, cases: Sequence[Case], language: str) -> list[int] | None:
    """Each case's time in "plain" MicroPython, "viper" or "c"; None if there is no C compiler."""
    if language == "c":
        functions = programs.c_functions(list(KERNELS))
        if functions is None:
            return None
        files = {f"{name}.bin": code for name, code in functions.items()}
        setup, function = _CALL_C, "in_c(name)"
    else:
        files = programs.compiled("textbook", runtime.target, plain=language == "plain")
        setup, function = "import textbook\n", "getattr(textbook, name)"

    def on_host(name: str) -> Callable[[ptr32, ptr32], tuple]:
        return lambda *inputs: kernels.yardstick(getattr(textbook, name).py_func, *inputs)

    call = f"kernels.yardstick({function}, samples, given)"
    return _run(runtime, [for_textbook(case) for case in cases], setup, call, files, on_host)


def for_textbook(case: Case) -> Case:
    """The textbook's oscillator takes a force, which is kept small since nothing saturates."""
    if case.kernel != "duffing":
        return case
    gain, shift = case.given[:2]
    force = np.clip(case.samples * gain >> shift + 4, -100 << 10, 100 << 10)
    return replace(case, samples=force, given=case.given[2:])


def _run(
    runtime: Runtime,
    cases: Sequence[Case],
    setup: str,
    call: str,
    files: dict[str, bytes],
    on_host: Callable[[str], Callable[[ptr32, ptr32], tuple]],
) -> list[int]:
    script = setup + _LOOP.format(names=[case.kernel for case in cases], call=call)
    arrays = [[len(array), *array] for case in cases for array in (case.samples, case.given)]
    with tempfile.TemporaryDirectory() as scratch:
        feed = Path(scratch, "cases")
        np.concatenate(arrays).astype("<i4").tofile(feed)
        lines = runtime.run(script, programs.compiled("kernels", runtime.target) | files, feed=feed)
    times = []
    for case, line in zip(cases, lines, strict=True):
        time_us, checksum = map(int, line.split())
        if checksum != on_host(case.kernel)(as_words(case.samples), as_words(case.given))[1]:
            raise mismatch(f"{case.kernel} of {case.signal}")
        times.append(time_us)
    return times


def mismatch(what: str) -> EegmoteError:
    return EegmoteError(
        f"MicroPython and the host disagree on the {what}, so its time means nothing. Use stock "
        "RPI_PICO firmware, and report this if it persists."
    )
