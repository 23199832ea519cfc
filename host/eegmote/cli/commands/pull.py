from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from eegmote.cli import options
from eegmote.support.errors import EegmoteError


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
        Literal["edf", "bdf", "csv"], Option(help="For raw samples. EDF+ has 16 bits, BDF+ all 24.")
    ] = "edf",
    board_folder: Annotated[
        str, Option(metavar="PATH", help="The log's folder on the board.")
    ] = "logs",
    as_json: options.Json = False,
) -> None:
    """Fetch a device's field logs, as CSV and EDF+."""
    from eegmote.cli import output
    from eegmote.wearable.fieldlog import fetch
    from eegmote.wearable.fieldlog.export import export
    from eegmote_firmware.connection import Connection

    if folder and port:
        raise EegmoteError("Logs come from a folder or from a board. Give FOLDER or --port.")
    if out.exists() and not out.is_dir():
        raise EegmoteError(f"{out} is a file. Give --out a folder.")
    originals = out / "logs"
    with ExitStack() as stack:
        store: fetch.Store
        if folder:
            store = fetch.Folder(folder)
            if delete and store.is_in(originals):
                raise EegmoteError(f"{originals} holds the only copies. Choose another --out.")
        else:
            store = fetch.Board(stack.enter_context(Connection(port)), board_folder)
        with output.progress_bars():
            runs = fetch.fetch(store, originals)
        pulled: list[dict[str, Any]] = [
            {
                "run": run.name,
                "started": run.started and run.started.isoformat(),
                "reset": run.header["info"].get("reset"),
                "ending": run.ending,
                "decisions": len(run.decisions),
                "raw_s": len(run.frames) / run.header["rate_hz"],
                "damaged_bytes": run.damaged_bytes,
                "files": [str(path) for path in export(run, out, raw_format)],
            }
            for run in runs
        ]
        deleted = fetch.delete(store, originals, runs) if delete else []
    if as_json:
        output.print_json({"runs": pulled, "deleted": deleted})
    elif not pulled:
        card = "" if folder else " For an SD card, put it in a reader and give its folder."
        print(f"There are no logs to fetch.{card}")
    else:
        columns = ("run", "reset", "decisions", "raw_s", "ending")
        output.print_table(
            ("Run", "Started by", "Decisions", "Raw seconds", "Ending"),
            ([("" if each[key] is None else each[key]) for key in columns] for each in pulled),
        )
        kept = f"Log files deleted: {len(deleted)}." if delete else "--delete frees their space."
        print(f"The logs are in {out}. {kept}")
