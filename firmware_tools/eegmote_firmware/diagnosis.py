"""The checks of `eegmote doctor`: port, firmware, model, storage, converter and electrodes."""

import base64
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from eegmote_device import model as model_file
from eegmote_device import settings as settings_file
from eegmote_device.errors import EegmoteError
from eegmote_device.sources import defaults
from eegmote_firmware import boards, bundle, install, mpy, ports, shrink
from eegmote_firmware.connection import Connection

LISTEN_S = 2

# Gives the settings of a model without features, for some channels' names.
Conditioning = Callable[[Sequence[str]], dict[str, Any]]

_FLAT_UV = 1
_NOISY_UV = 1000  # peak to peak and unfiltered; EEG with blinks stays well below
_RATE_TOLERANCE = 0.05
_LOW_SPACE_KB = 64
_CHUNK_BYTES = 1024
_CHECKUP_S = 120

# The probe is imported from memory, so it works on a full board and leaves nothing behind.
_FROM_MEMORY = """
_pack = bytes(_pack)
if gc.mem_free() < 1 << 19:
    gc.threshold(2048)  # or the imports leave no long gap in a small heap
Pack(lambda: io.BytesIO(_pack)).attach()
from eegmote_device.sources.probe import probe
"""

_CHECKUP = """
gc.collect()
from eegmote_device import checkup
from eegmote_device.model import Model
from eegmote_device.sources.catalog import open_source
_model = Model({settings!r}, {{}})
_faults = checkup.listen(open_source({source!r}, _model), _model)
"""
_CONDITIONING = ("rate_hz", "window", "hop", "filters", "quality")


@dataclass(frozen=True)
class Finding:
    check: str
    status: Literal["ok", "warning", "fault"]
    text: str  # what was found and, unless all is well, what to do


def examine(
    port: str | None,
    source: dict[str, Any] | None = None,
    electrodes: Sequence[str | None] | None = None,
    conditioning: Conditioning | None = None,
) -> Iterator[Finding]:
    """Check a board. `source` changes the source settings that it was flashed with.

    The inputs that are checked are those with `electrodes`, or else the model's, or else all.
    Without a model, telling noise from EEG needs `conditioning`.
    """
    check = "port"
    try:
        with Connection(port) as connection:
            emulated = ports.emulated(connection.port)
            what = f", which is {emulated}" if emulated else ""
            yield Finding(check, "ok", f"MicroPython answers on {connection.port}{what}.")
            check = "firmware"
            board = boards.identify(connection)
            yield _firmware(board)
            check = "model"
            present = install.current_settings(connection) or {}
            flashed = present.get("source")
            slot, model = install.current_model(connection)
            yield _model(connection, slot, model)
            yield from _upkeep(connection)
            check = "converter"
            wanted = dict(flashed) if isinstance(flashed, dict) else {"kind": "ads1299"}
            if slot and isinstance(wanted.get("path"), str) and wanted["path"][:1] != "/":
                wanted["path"] = f"{slot}/{wanted['path']}"
            if source:
                wanted = wanted | source if source["kind"] == wanted.get("kind") else source
            names = model.channels if model else None
            if electrodes:
                names, wanted["inputs"] = named_inputs(electrodes)
            elif model:
                yield from _wiring(model, wanted, present.get("electrodes"))
            report = _probe(connection, board, wanted, names, model.rate_hz if model else 250)
            if report["ok"] and (model or conditioning):
                names = [channel["name"] for channel in report["channels"]]
                settings = conditioning(names) if conditioning else {"channels": names}
                settings |= {part: model.settings[part] for part in _CONDITIONING if model}
                connection.run(_CHECKUP.format(settings=settings, source=wanted), _CHECKUP_S)
                report["faults"] = connection.value("_faults")
            yield from judge(report)
    except EegmoteError as error:
        yield Finding(check, "fault", str(error))


def named_inputs(electrodes: Sequence[str | None]) -> tuple[list[str], list[int]]:
    """The names of the wired electrodes, and their inputs."""
    wired = {number: name for number, name in enumerate(electrodes, 1) if name}
    return list(wired.values()), list(wired)


def _firmware(board: boards.Board) -> Finding:
    mpy.compile_source("", "empty.py", board.target)  # refuses a version that it can't write
    ulab = ", with ulab" if board.target.ulab else ""
    text = f"MicroPython {board.firmware} on {board.title}{ulab}."
    if board.target.arch is None:
        slow = "It runs no machine code, so a model will be slow. Use the latest stock build."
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
    classes, channels = ", ".join(model.classes), ", ".join(model.channels)
    text = f"It recognises {classes} from {channels}, at {model.rate_hz} Hz."
    return Finding("model", "ok", f"{text} {model.settings.get('caveat', '')}".rstrip())


def _wiring(model: model_file.Model, source: dict[str, Any], wired: Any) -> Iterator[Finding]:
    if source.get("kind") not in ("ads1299", "adc"):
        return
    inputs = source.get("inputs") or range(1, len(model.channels) + 1)
    by_input = dict(enumerate(wired, 1)) if isinstance(wired, list) else {}
    parts = []
    for name, number in zip(
        model.channels, inputs if isinstance(inputs, Sequence) else (), strict=False
    ):
        other = by_input.get(number) if isinstance(number, int) else None
        differs = f" (wired as {other})" if other and str(other).lower() != name.lower() else ""
        parts.append(f"{name} from input {number}{differs}")
    yield Finding("wiring", "ok", f"The model reads {', '.join(parts)}.")


def _upkeep(connection: Connection) -> Iterator[Finding]:
    block, free = install.free_blocks(connection)
    free_kb = block * free // 1024
    if free_kb < _LOW_SPACE_KB:
        cure = "Fetch and delete the logs with `eegmote pull --delete`."
        yield Finding("storage", "warning", f"Only {free_kb} kB are free. {cure}")
    else:
        power = (free_kb >= 10 << 10) + (free_kb >= 10 << 20)
        free_text = f"{free_kb >> 10 * power} {('kB', 'MB', 'GB')[power]}"
        yield Finding("storage", "ok", f"{free_text} are free.")
    if connection.exists("restart.txt"):
        reason = connection.read("restart.txt").decode(errors="replace")
        yield Finding("restart", "warning", f"The board last restarted by itself: {reason}")


def _probe(
    connection: Connection,
    board: boards.Board,
    source: dict[str, Any],
    names: Sequence[str] | None,
    rate_hz: int,
) -> dict[str, Any]:
    modules = ["eegmote_device.sources.probe", "eegmote_device.checkup"]
    modules += defaults.modules(source, board.chip)
    if not board.has_pins and source["kind"] != "replay":
        raise EegmoteError(
            f"The Unix port has no pins for the {source['kind']} source. Flash it with "
            "--source simulated or --source replay:FILE, or use `eegmote emulate`."
        )
    pack = bundle.pack(shrink.build(modules, board.target, bundle.unsuited(board)))
    connection.run(f"from binascii import a2b_base64; _pack = bytearray({len(pack)})")
    for at in range(0, len(pack), _CHUNK_BYTES):
        chunk = pack[at : at + _CHUNK_BYTES]
        connection.run(f"_pack[{at}:{at + len(chunk)}] = a2b_base64({base64.b64encode(chunk)!r})")
    connection.run(_FROM_MEMORY)
    fitted = f"class _model: rate_hz, channels = {rate_hz}, {names}" if names else "_model = None"
    connection.run(fitted)
    return dict(connection.value(f"probe({source!r}, _model, {LISTEN_S})"))


def judge(report: dict[str, Any]) -> Iterator[Finding]:
    """What a report from `eegmote_device.sources.probe` says of the converter and electrodes.

    It may also hold `faults`, from `eegmote_device.checkup`.
    """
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
    channels = report["channels"]
    contacts = list(map(_contact, channels, report.get("faults") or [None] * len(channels)))
    wired = len(contacts)
    if all(channel["name"].isdigit() for channel in channels):  # nothing says which are wired
        wired = max(
            (n for n, each in enumerate(contacts, 1) if each.status != "fault"), default=wired
        )
    yield from contacts[:wired]
    if report["kind"] == "ads1299" and channels and all(each["railed"] for each in channels):
        text = (
            "Every input is at the end of its range. Check that a bias electrode is on BIASOUT. "
            "If it is, try --source ads1299,bias_sense=electrodes."
        )
        yield Finding("bias", "warning", text)
    if dead := [channel["name"] for channel in channels[wired:]]:
        text = (
            f"Nothing seems to be wired to input{'s' * (len(dead) > 1)} {', '.join(dead)}. If an "
            "electrode is, name them all with --electrodes."
        )
        yield Finding("unused inputs", "warning", text)


def _contact(channel: dict[str, Any], fault: str | None) -> Finding:
    check, swing_uv = f"electrode {channel['name']}", channel["peak_to_peak_uv"]
    if channel["lead_off"]:
        text = "It is off. Press it on, add gel, and check its lead and the reference."
    elif channel["railed"]:
        text = "It is at the end of the range. Check the reference and bias, or lower the gain."
    elif swing_uv < _FLAT_UV:
        text = "It is flat. Check that its lead is plugged in and not shorted to the reference."
    elif fault == "noise":
        text = "It carries noise, not EEG. Check that it is on the skin and its lead is plugged in."
    elif swing_uv > _NOISY_UV:
        cure = "Keep still, add gel, and move away from mains cables."
        return Finding(check, "warning", f"It swings by {swing_uv:.0f} µV. {cure}")
    else:
        return Finding(check, "ok", f"In contact, {swing_uv:.0f} µV peak to peak.")
    return Finding(check, "fault", text)
