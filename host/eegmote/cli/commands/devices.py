from datetime import datetime
from typing import TYPE_CHECKING, Any

from eegmote.cli import options
from eegmote.support.errors import EegmoteError

if TYPE_CHECKING:
    from eegmote_firmware.ports import Found

_ANSWER_S = 3


def devices(json: options.Json = False) -> None:
    """List the boards on USB, what each is running, and this computer's Bluetooth keys."""
    from eegmote.cli import output
    from eegmote.wearable.link import keys
    from eegmote_firmware import ports

    boards = [_ask(found) for found in ports.boards()]
    stored = [
        {
            "id": key.id,
            "name": key.name,
            "saved": datetime.fromtimestamp(path.stat().st_mtime).strftime("%Y-%m-%d %H:%M"),
            "file": str(path),
        }
        for path, key in keys.files().items()
    ]
    if json:
        output.print_json({"boards": boards, "keys": stored, "key_folder": str(keys.folder())})
        return
    if boards:
        output.print_table(
            ("Port", "Board", "Name", "Id", "Status"),
            (
                [each[key] or "" for key in ("port", "description", "name", "id", "status")]
                for each in boards
            ),
        )
    else:
        print("No board was found on USB, and no emulated one is running.")
    if stored:
        print(f"The Bluetooth keys are in {keys.folder()}, in a file for each device:")
        output.print_table(
            ("Name", "Id", "Saved"), ((each["name"], each["id"], each["saved"]) for each in stored)
        )
    else:
        print(f"There are no Bluetooth keys in {keys.folder()}. Flashing for Bluetooth makes one.")


def _ask(found: "Found") -> dict[str, Any]:
    """Ask a board what it runs, without stopping it."""
    from contextlib import closing

    from eegmote_firmware import greeting, ports

    board: dict[str, Any] = {"port": found.port, "description": found.description}
    board |= {"emulated": found.emulated, "name": None, "id": None, "model": None}
    if user := ports.user_of(found.port):
        return board | {"status": f"In use by {user}."}
    try:
        with closing(ports.Port(found.port, timeout_s=_ANSWER_S)) as port:
            heard = greeting.greet(port.serial, _ANSWER_S)
    except (EegmoteError, OSError) as error:
        return board | {"status": str(error)}
    if not heard.identity:
        return board | {"status": heard.problem or "No model answers. `eegmote doctor` says why."}
    known = {name: heard.identity.get(name) for name in ("name", "id", "model")}
    return board | known | {"status": f"Running a model: {heard.describe()}."}
