"""What `eegmote flash` says that it did."""

from typing import Any

from eegmote.support import shell
from eegmote.wearable.flashing import wiring

_PINS = ("spi", "sck", "mosi", "miso", "cs", "drdy", "reset", "pins")


def lines(report: dict[str, Any]) -> list[str]:
    settings = report["settings"]
    adapts = ", adapting to the wearer" if report["adapts"] else ""
    rows = {
        "States": ", ".join(report["classes"]) + adapts,
        "Source": _source(settings["source"]),
        "Electrodes": _electrodes(report),
        "Controls": _controls(settings),
        "Links": ", ".join(map(_link, settings["links"])) or "none",
        "Key": _key(report),
        "Log": report["outlook"]["log"],
        "Load": report["outlook"]["load"],
        "Battery": report["outlook"]["battery"],
    }
    return [
        _headline(report),
        *(f"  {name + ':':<12}{text}" for name, text in rows.items() if text),
        *([f"Your main.py is kept as {report['backup']}."] if report.get("backup") else []),
        _next_step(report),
    ]


def _headline(report: dict[str, Any]) -> str:
    if "port" not in report:
        return f"Wrote the bundle for {report['title']} to {report['out']}."
    board = report["title"]
    if report["emulated"]:
        board = "the emulated " + ("board" if report["board"] == "unix" else "Pico")
    ulab = ", with ulab" if report["ulab"] else ""
    return (
        f"Flashed {board} on {report['port']} (MicroPython {report['firmware']}{ulab}). "
        "The copy is verified and the self-test passed."
    )


def _next_step(report: dict[str, Any]) -> str:
    if report["board"] == "pi":
        return "Copy that folder to the Pi, and run there: sudo sh install.sh"
    if "port" not in report:
        return "From that folder, copy it to a board with: mpremote cp -r eegmote main.py :"
    port = shell.quoted(report["port"])
    if report["problems"]:
        return f"It starts at power-on. Check it with: eegmote doctor --port {port}"
    state = "It is running, and starts" if report["running"] else "It starts"
    kinds = {link["kind"] for link in report["settings"]["links"]}
    if kinds & {"usb", "stdout"}:
        return f"{state} at power-on. Watch it with: eegmote monitor --port {port}"
    return f"{state} at power-on." + " Watch it with: eegmote monitor --ble" * ("ble" in kinds)


def _source(source: dict[str, Any]) -> str:
    if source["kind"] == "replay":
        return "a replay of recorded or simulated signal, not the electrodes"
    pins = ", ".join(f"{pin} {source[pin]}" for pin in _PINS if source.get(pin) is not None)
    return str(source["kind"]) + (f" ({pins})" if pins else "")


def _electrodes(report: dict[str, Any]) -> str | None:
    inputs, wired = report["inputs"], report["settings"]["electrodes"] or []
    if not inputs:
        return None
    idle = [
        f"{name} on input {number}"
        for number, name in enumerate(wired, 1)
        if name and number not in inputs
    ]
    unused = f" (not used: {', '.join(idle)})" if idle else ""
    return wiring.describe(report["channels"], inputs, wired) + unused


def _controls(settings: dict[str, Any]) -> str:
    parts = []
    if settings["button"] is not None:
        label, seconds = settings["mark"]["label"], settings["mark"]["seconds"]
        marks = "marks an event" if label is None else f"marks {label!r}"
        keeps = ""
        if settings["log"] is not None and (seconds or (label and seconds is None)):
            keeps = " and keeps the raw signal that follows"
        parts.append(f"a button on pin {settings['button']} {marks}{keeps}")
    if settings["led"] is not None:
        led = (
            "the board's own LED"
            if settings["led"] == "LED"
            else f"an LED on pin {settings['led']}"
        )
        parts.append(f"{led} shows the status")
    return "; ".join(parts)


def _link(link: dict[str, Any]) -> str:
    if link["kind"] != "ble":
        return str(link["kind"])
    return "ble (open: anyone in range can read it)" if link["open"] else "ble (encrypted)"


def _key(report: dict[str, Any]) -> str | None:
    if not report["key_file"]:
        return None
    what = "A new Bluetooth key was made" if report["key_is_new"] else "The Bluetooth key was kept"
    old = " The old key no longer works." if report["key_replaced"] else ""
    return (
        f"{what}. It is in {report['key_file']}; another computer needs a copy of that file.{old}"
    )
