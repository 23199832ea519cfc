from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from eegmote.cli import options
from eegmote.support.errors import EegmoteError
from eegmote.support.shell import quoted

if TYPE_CHECKING:
    from eegmote.wearable.fieldlog import Run
    from eegmote.wearable.fieldlog.marks import Marked

_LEAST_TRIALS = 2  # of a label, for one to be held out


def pull(
    folder: Annotated[
        Path | None,
        Argument(metavar="[FOLDER]", help="An SD card or a Pi's log folder, in place of a board."),
    ] = None,
    port: Annotated[
        str | None, Option("--port", metavar="PORT", help="Default: the one board on USB.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the files go.")] = Path("pulled"),
    delete: Annotated[
        bool, Option("--delete", help="Delete each log once its copy has been verified.")
    ] = False,
    raw_format: Annotated[
        Literal["edf", "bdf", "csv"],
        Option(help="The format of raw samples. EDF+ keeps 16 bits of each, and BDF+ all 24."),
    ] = "edf",
    board_folder: Annotated[
        str, Option(metavar="PATH", help="The log's folder on the board.")
    ] = "logs",
    subject: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Who wore the device, for the dataset made from labelled marks. Default: its id.",
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Fetch a device's field logs as CSV and EDF+, and its labelled marks as a dataset."""
    from eegmote.cli import output
    from eegmote.wearable.fieldlog import fetch
    from eegmote.wearable.fieldlog.export import export
    from eegmote.wearable.fieldlog.marks import write_dataset

    if folder and port:
        raise EegmoteError("Logs come from a folder or from a board. Give FOLDER or --port.")
    if out.exists() and not out.is_dir():
        raise EegmoteError(f"{out} is a file. Give --out a folder.")
    originals = out / "logs"
    only_copies = False
    with ExitStack() as stack:
        store: fetch.Store
        if folder:
            store = fetch.Folder(folder)
            only_copies = store.is_in(originals)
            if delete and only_copies:
                raise EegmoteError(f"{originals} holds the only copies. Choose another --out.")
        else:
            store = stack.enter_context(fetch.board(port, board_folder))
        with output.progress_bars():
            runs = fetch.fetch(store, originals)
        if not delete:
            stack.close()  # the board can go back to work while the files are converted
        pulled = [_described(run, export(run, out, raw_format)) for run in runs]
        marked = write_dataset(runs, out / "marks", subject and subject.strip())
        deleted = fetch.delete(store, originals, runs) if delete else []
    if as_json:
        dataset = marked and marked._asdict() | {"path": str(marked.path)}
        output.print_json({"runs": pulled, "deleted": deleted, "dataset": dataset})
    elif not pulled:
        card = "" if folder else " For an SD card, put it in a reader and give its folder."
        print(f"There are no logs to fetch.{card}")
    else:
        _print_runs(runs, pulled, out)
        if marked:
            _print_dataset(marked)
        where = f"in {folder}" if folder else "on the device"
        if delete:
            print(f"Deleted {len(deleted)} log file{'s' * (len(deleted) != 1)} {where}.")
        elif not only_copies:
            print(f"The logs are still {where}. Add --delete to free their space.")
        if any(each["decisions"] for each in pulled):
            print(f"Next: eegmote report {quoted(str(out))}")


def _described(run: "Run", files: list[Path]) -> dict[str, Any]:
    return {
        "run": run.name,
        "started": run.started and run.started.isoformat(),
        "reset": run.header["info"].get("reset"),
        "ending": run.ending,
        "model": run.header["model"],
        "decisions": run.decision_count,
        "marks": len(run.marks),
        "raw_s": sum(map(len, run.stretches)) / run.header["rate_hz"],
        "damaged_bytes": run.damaged_bytes,
        "files": [str(path) for path in files],
    }


def _print_runs(runs: list["Run"], pulled: list[dict[str, Any]], out: Path) -> None:
    from eegmote.cli.output import print_table
    from eegmote.wearable.fieldlog.runs import ENDING_WORDS

    print_table(
        ("Run", "Started", "Decisions", "Marks", "Raw", "Ending"),
        (
            (
                run.header["run"],
                f"{start:%Y-%m-%d %H:%M}" if (start := run.time(0)) else "clock not set",
                each["decisions"],
                each["marks"],
                f"{each['raw_s']:.0f} s",
                ENDING_WORDS[run.ending],
            )
            for run, each in zip(runs, pulled, strict=True)
        ),
    )
    if crashed := [
        str(r.header["run"]) for r in runs if r.header["info"].get("reset") == "watchdog"
    ]:
        print(f"The device restarted by itself before run {', '.join(crashed)}.")
    names = [Path(path).name for path in pulled[-1]["files"]]
    listed = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
    others = ", and the same kinds of file for the earlier runs" if len(runs) > 1 else ""
    print(f"Wrote in {out}: {listed}{others}. The device's own files are in {out / 'logs'}.")


def _print_dataset(marked: "Marked") -> None:
    labels = ", ".join(f"{label} {count}" for label, count in sorted(marked.labels.items()))
    print(f"Labelled marks added to {marked.path}: {marked.added}. Its trials by label: {labels}.")
    if len(marked.labels) > 1 and min(marked.labels.values()) >= _LEAST_TRIALS:
        print(f"To train on them: eegmote train {quoted(str(marked.path.parent))} --out MODEL")
    else:
        print(f"Training needs two labels or more, with at least {_LEAST_TRIALS} marks of each.")
