"""The checks of `eegmote doctor`: port, firmware, model, storage, converter and electrodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from eegmote_device import model as model_file
from eegmote_device import settings as settings_file
from eegmote_device.errors import EegmoteError
from eegmote_device.sources import defaults
from eegmote_firmware import boards, bundle, install, mpy
from eegmote_firmware.connection import Connection

LISTEN_S = 2

_FLAT_UV = 1
_NOISY_UV = 1000  # peak to peak and unfiltered; EEG with blinks stays well below
_RATE_TOLERANCE = 0.05
_LOW_SPACE_KB = 64
_CHUNK_BYTES = 1024

# The probe is imported from memory, so it works on a full board and leaves nothing behind.
_FROM_MEMORY = """
_pack = bytes(_pack)
Pack(lambda: io.BytesIO(_pack)).attach()
from eegmote_device.sources.probe import probe
_model = None
"""


@dataclass(frozen=True)
class Finding:
    check: str
    status: Literal["ok", "warning", "fault"]
    text: str  # what was found and, unless all is well, what to do


def examine(port: str | None, source: dict[str, Any] | None = None) -> Iterator[Finding]:
    """Check a board. `source` changes the source settings that it was flashed with."""
    check = "port"
    try:
        with Connection(port) as connection:
            yield Finding(check, "ok", f"MicroPython answers on {connection.port}.")
            check = "firmware"
            board = boards.identify(connection)
            yield _firmware(board)
            check = "model"
            flashed = (install.current_settings(connection) or {}).get("source")
            slot = connection.value("choose()")
            model = model_file.parse(connection.read(f"{slot}/model.bin")) if slot else None
            yield _model(connection, slot, model)
            yield from _upkeep(connection)
            check = "converter"
            wanted = dict(flashed) if isinstance(flashed, dict) else {"kind": "ads1299"}
            if slot and isinstance(wanted.get("path"), str) and wanted["path"][:1] != "/":
                wanted["path"] = f"{slot}/{wanted['path']}"
            if source:
                wanted = wanted | source if source["kind"] == wanted.get("kind") else source
            yield from judge(_probe(connection, board, wanted, model))
    except EegmoteError as error:
        yield Finding(check, "fault", str(error))


def _firmware(board: boards.Board) -> Finding:
    mpy.compile_source("", "empty.py", board.target)  # refuses a version that it can't write
    ulab = ", with ulab" if board.target.ulab else ""
    text = f"MicroPython {board.firmware} on {board.title}, .mpy {board.target.mpy}{ulab}."
    if board.target.arch is None:
        slow = "It runs no machine code, so the kernels will be slow. Use a stock build."
        return Finding("firmware", "warning", f"{text} {slow}")
    return Finding("firmware", "ok", text)


def _model(connection: Connection, slot: str | None, model: model_file.Model | None) -> Finding:
    finished = connection.value("[slot for slot, _ in finished()]")
    cure = "Run `eegmote flash MODEL`."
    if not finished:
        return Finding("model", "warning", f"None is installed. {cure}")
    if model is None or slot != finished[0]:
        instead = "" if model is None else ", so the one before it runs"
        return Finding("model", "fault", f"The installed model is damaged{instead}. {cure}")
    main = install.read_main(connection)
    if not main.strip() or bundle.is_foreign(main):
        return Finding("model", "fault", f"main.py does not start the model at power-on. {cure}")
    try:
        settings_file.complete(install.current_settings(connection))
    except EegmoteError as error:
        return Finding("model", "fault", f"{slot}/{bundle.SETTINGS} has a fault. {error}")
    text = f"{', '.join(model.classes)} from {', '.join(model.channels)} at {model.rate_hz} Hz."
    return Finding("model", "ok", f"{text} {model.settings.get('caveat', '')}".rstrip())


def _upkeep(connection: Connection) -> Iterator[Finding]:
    block, free = install.free_blocks(connection)
    free_kb = block * free // 1024
    if free_kb < _LOW_SPACE_KB:
        cure = "Fetch and delete the logs with `eegmote pull`."
        yield Finding("storage", "warning", f"Only {free_kb} kB are free. {cure}")
    else:
        yield Finding("storage", "ok", f"{free_kb} kB are free.")
    if connection.exists("restart.txt"):
        reason = connection.read("restart.txt").decode(errors="replace")
        yield Finding("restart", "warning", f"The board last restarted by itself: {reason}")


def _probe(
    connection: Connection,
    board: boards.Board,
    source: dict[str, Any],
    model: model_file.Model | None,
) -> dict[str, Any]:
    modules = ["eegmote_device.sources.probe", *defaults.modules(source, board.name)]
    if board.name == "unix" and source["kind"] != "replay":
        raise EegmoteError(
            f"The Unix port has no pins for the {source['kind']} source. "
            "Flash it with --source simulated or --source replay:FILE."
        )
    pack = bundle.pack(mpy.build(modules, board.target))
    connection.run(f"_pack = bytearray({len(pack)})")
    for at in range(0, len(pack), _CHUNK_BYTES):
        chunk = pack[at : at + _CHUNK_BYTES]
        connection.run(f"_pack[{at}:{at + len(chunk)}] = {chunk!r}")
    connection.run(_FROM_MEMORY)
    if model:
        connection.run(f"class _model: rate_hz, channels = {model.rate_hz}, {model.channels}")
    return dict(connection.value(f"probe({source!r}, _model, {LISTEN_S})"))


def judge(report: dict[str, Any]) -> Iterator[Finding]:
    """What a report from `eegmote_device.sources.probe` says of the converter and electrodes."""
    if not report["ok"]:
        yield Finding("converter", "fault", report["problem"])
        return
    rate_hz, measured_hz = report["rate_hz"], report["measured_hz"]
    name = report["chip"] or f"The {report['kind']} source"
    text = f"{name} gives {len(report['channels'])} channels at {rate_hz:g} Hz."
    paced = report["kind"] not in ("replay", "simulated")
    if paced and measured_hz and abs(measured_hz / rate_hz - 1) > _RATE_TOLERANCE:
        text = f"{name} gives {measured_hz:.0f} Hz in place of {rate_hz:g}. Check its clock."
        yield Finding("converter", "fault", text)
    elif report["lost"]:
        cure = "Shorten or reseat its wires."
        yield Finding("converter", "warning", f"{text} {report['lost']} frames were lost. {cure}")
    else:
        yield Finding("converter", "ok", text)
    yield from map(_contact, report["channels"])


def _contact(channel: dict[str, Any]) -> Finding:
    check, swing_uv = f"electrode {channel['name']}", channel["peak_to_peak_uv"]
    if channel["lead_off"]:
        text = "It is off. Press it on, add gel, and check its lead and the reference."
    elif channel["railed"]:
        text = "It is at the end of the range. Check the reference and bias, or lower the gain."
    elif swing_uv < _FLAT_UV:
        text = "It is flat. Check that its lead is plugged in and not shorted to the reference."
    elif swing_uv > _NOISY_UV:
        cure = "Keep still, add gel, and move away from mains cables."
        return Finding(check, "warning", f"It swings by {swing_uv:.0f} µV. {cure}")
    else:
        return Finding(check, "ok", f"In contact, {swing_uv:.0f} µV peak to peak.")
    return Finding(check, "fault", text)
