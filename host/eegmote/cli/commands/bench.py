from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from eegmote.cli import options as opt

_KERNELS = {
    "dwt": "DWT, 256 samples",
    "rqa": "RQA, 128 samples",
    "duffing": "Duffing, 256 steps",
}


def bench(
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="A recording to run on. Default: a simulated wearer."),
    ] = None,
    firmware: opt.Firmware = None,
    model: Annotated[
        Path | None,
        Option(metavar="M", help="The model to measure. Default: eight-channel examples."),
    ] = None,
    channels: opt.Channels = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    json: opt.Json = False,
) -> None:
    """Measure speed and memory on an emulated Pico, and speed on this computer."""
    from eegmote import EegmoteError, Model
    from eegmote.cli import output
    from eegmote.wearable import benchmark

    if model and not firmware:
        raise EegmoteError("A model is measured on the emulated Pico. Give --firmware too.")
    signal = benchmark.Signal(file, opt.names(channels), rate, unit)
    with output.progress_bars():
        report = benchmark.run(signal, firmware, Model.load(model).binary if model else None)
    if json:
        output.print_json(report)
        return
    output.console().print(f"Signal: {report['signal']}\n")
    if report["rp2040"]:
        _show_pico(report["rp2040"], model.name if model else "full, 8 channels")
    if report["wearable"]:
        _show_wearable(report["wearable"], model.name if model else "eegmat-8")
    _show_host(report["host"])
    for note in report["notes"]:
        output.console().print(note)


def _show_pico(pico: dict[str, Any], model: str) -> None:
    from eegmote.cli import output

    say, textbook, slowest = output.console().print, pico["textbook"], pico["slowest"]
    columns = [pico, slowest, pico["portable"], *(textbook[key] for key in ("c", "viper", "plain"))]
    say("Milliseconds for one window of one channel, on an emulated Pico at 125 MHz.")
    output.print_table(
        ["Kernel", "eegmote", "Slowest input", "No assembler", "Textbook C", "Viper", "Python"],
        [
            [title, *(f"{times[f'{name}_us'] / 1000:.2f}" if times else "" for times in columns)]
            for name, title in _KERNELS.items()
        ],
    )
    output.print_table(
        [f"Pipeline ({model})", "ms for each decision"],
        [[stage["name"], f"{stage['us'] / 1000:.2f}"] for stage in pico["stages"]],
    )
    say(
        f"The pipeline alone takes {pico['load_percent']:.1f}% of the processor "
        f"({slowest['load_percent']:.1f}% on the slowest input) and "
        f"{pico['heap_bytes'] / 1000:.0f} kB of RAM. Every output equals this computer's.\n"
    )


def _show_wearable(found: dict[str, Any], model: str) -> None:
    from eegmote.cli import output

    say = output.console().print
    say(f"The whole wearable, running {model} with a Pico W's RAM, the log and encryption.")
    output.print_table(
        ["Sending", "Processor load", "RAM in use"],
        [
            [
                what,
                f"{found[key + 'load_percent']:.1f}%",
                f"{found[key + 'heap_bytes'] / 1000:.0f} kB",
            ]
            for what, key in (("Decisions", ""), ("Decisions and raw samples", "raw_"))
        ],
    )
    say(
        f"`train` and `flash` estimate a load of {found['estimated_load_percent']:.1f}%. "
        f"{found['usable_percent']}% of the windows had a usable signal. "
        f"Messages dropped: {found['dropped_messages']}.\n"
    )


def _show_host(host: dict[str, Any]) -> None:
    from eegmote.cli import output

    rows = []
    for name, library, key in (("dwt", "PyWavelets", "pywt"), ("rqa", "pyunicorn", "pyunicorn")):
        ratio = host[f"{name}_vs_{key}"]
        theirs = [f"{host[f'{key}_us']:.1f} ({library})", f"{ratio:.1f}"] if ratio else ["", ""]
        rows.append([_KERNELS[name], f"{host[f'{name}_us']:.1f}", *theirs])
    output.console().print("Microseconds for one window, on one core of this computer.")
    output.print_table(["Kernel", "eegmote", "Other library", "Speed-up"], rows)
