import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegmote.cli import options as opt
from eegmote.support.errors import EegmoteError

_LIVE_S = 30.0


def calibrate(
    model: Annotated[
        Path | None, Argument(metavar="[MODEL]", help="Not needed with --port or --ble.")
    ] = None,
    data: Annotated[
        Path | None,
        Argument(metavar="[FILE|DATASET]", help="The wearer at rest, or their labelled trials."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="MODEL", help="The folder for the calibrated copy.")
    ] = None,
    source: Annotated[
        str | None, Option(metavar="S", help="Take the baseline live, as `run` takes its signal.")
    ] = None,
    port: Annotated[
        str | None,
        Option("--port", metavar="PORT", help="Calibrate a flashed board, on the board."),
    ] = None,
    ble: Annotated[bool, Option("--ble", help="The same, over Bluetooth LE.")] = False,
    clear: Annotated[bool, Option("--clear", help="Undo a board's calibration.")] = False,
    seconds: Annotated[
        float | None,
        Option(
            min=5, max=600, metavar="N", help="Length of the baseline. Default: the file, or 30."
        ),
    ] = None,
    start: Annotated[float, Option(min=0, metavar="S", help="Where in the file rest begins.")] = 0,
    label: Annotated[
        str | None,
        Option(metavar="STATE", help="On a board: the state that the wearer is in, if not rest."),
    ] = None,
    rest_label: opt.RestLabel = None,
    subject: opt.Subject = None,
    channels: opt.ModelChannels = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
) -> None:
    """Fit a model to a new wearer, from a recording at rest or a short trial of each state."""
    if port or ble:
        if data or out or source or (port and ble):
            raise EegmoteError("A board calibrates on its own signal. Give --port or --ble alone.")
        _calibrate_board(port, seconds or _LIVE_S, clear, label, rest_label)
        return
    if clear:
        raise EegmoteError("--clear is for a board. Add --port PORT or --ble.")
    if label is not None:
        raise EegmoteError(
            "--label is for a board: add --port PORT or --ble. To calibrate a model on labelled "
            "recordings, list them in a trials.csv and give that."
        )
    if model is None or out is None or (data is None) == (source is None):
        raise EegmoteError(
            "Give MODEL, then a recording, a dataset or --source, and --out for the calibrated "
            "copy. For a flashed board, give --port or --ble."
        )

    import eegmote
    from eegmote.cli.output import console, progress_bars
    from eegmote.live import calibration as live
    from eegmote.model.folder import check_writable
    from eegmote.training.calibration.personal import with_rest

    loaded = with_rest(eegmote.Model.load(model), rest_label)
    check_writable(out)
    if source is not None:
        _ask_for_rest(seconds or _LIVE_S)
        with progress_bars():
            adapted = live.from_source(loaded, source, seconds or _LIVE_S)
    elif data is not None and _is_dataset(data):
        adapted = eegmote.calibrate(loaded, trials=data, subject=subject)
    else:
        adapted = eegmote.calibrate(
            loaded,
            data,
            start_s=start,
            seconds=seconds,
            channels=opt.names(channels),
            rate_hz=rate,
            unit=unit,
        )
    adapted.save(out)
    done = adapted.about["calibrations"][-1]
    how = "of labelled trials"
    if done["kind"] == "baseline":
        rest = adapted.device.settings["rest"]
        meant = "the midpoint of its classes" if rest is None else repr(adapted.classes[rest])
        how = f"at rest, which the model takes for {meant}"
    console().print(
        f"Wrote the model to {out}, calibrated on {done['windows']} windows {how}.", soft_wrap=True
    )


def _is_dataset(path: Path) -> bool:
    """A folder, or a small table with a label column."""
    from eegmote.support.text import read_table

    if path.is_dir():
        return True
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or path.stat().st_size > 1 << 20:
        return False
    try:
        read_table(path, required=("file", "label"))
    except EegmoteError:
        return path.stem.lower() == "trials"
    return True


def _ask_for_rest(seconds: float) -> None:
    print(
        f"Sit still and rest for {seconds:g} s, as the people in the training data did.",
        file=sys.stderr,
    )


def _calibrate_board(
    port: str | None, seconds: float, clear: bool, label: str | None, rest_label: str | None
) -> None:
    from eegmote.cli.output import console
    from eegmote.live import calibration as live
    from eegmote.wearable.link import connect_ble, connect_serial

    with connect_serial(port) if port else connect_ble() as device:
        if clear:
            device.ask("calibrate", clear=True)
            print("The board has forgotten its calibration.")
            return
        live.start_on_board(device, seconds, label, rest_label)
        if label is None:
            _ask_for_rest(seconds)
        else:
            print(f"Stay in the state {label} for {seconds:g} s.", file=sys.stderr)
        outcome = live.outcome_on_board(device, seconds)
        console().print(f"{outcome} The board keeps this when it restarts.", soft_wrap=True)
