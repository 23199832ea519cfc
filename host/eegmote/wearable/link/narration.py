"""A device's events in words, for the terminal and the pages."""

from typing import Any

from eegmote.wearable.link.events import (
    Connected,
    Damaged,
    Decision,
    Disconnected,
    Event,
    Gap,
    Mark,
    Notice,
    Quiet,
    Reply,
    Restarted,
    Stopped,
)
from eegmote.wearable.link.identity import Identity

FAULT_NAMES = {
    "ok": "good",
    "movement": "movement",
    "mains": "mains hum",
    "noise": "noise, not EEG",
    "flat": "flat",
    "railed": "out of range",
    "lead_off": "electrode off",
    "gap": "samples lost",
}
NOT_RUNNING = (
    "The board has MicroPython, but eegmote is not running on it. Install a model with "
    "`eegmote flash MODEL`, or, if it has one, start it again with `eegmote doctor`."
)

_QUIET_S = 5
_GARBLED_LINES = 10


def fault_words(fault: str) -> str:
    """The name that files and the manual use, explained if it needs to be."""
    words = FAULT_NAMES.get(fault, fault)
    return words if fault in words else f"{fault}, {words}"


def battery_words(status: dict[str, Any]) -> str | None:
    """From the reply to `status`. None if the device can't measure its battery."""
    millivolts = status.get("battery_mv")
    if type(millivolts) is not int or not 0 <= millivolts < 100_000:
        return None
    return f"battery {millivolts / 1000:.2f} V{' (low)' * (status.get('battery_low') is True)}"


class Narrator:
    """Puts into words the events that a person should hear of."""

    def __init__(self) -> None:
        self._told: set[str] = set()
        self._garbled = 0  # lines since the last sound one

    def remarks(self, event: Event) -> list[str]:
        match event:
            case Connected(where, encrypted):
                return [f"Listening to {where}{', encrypted' * encrypted}."]
            case Disconnected(final=True):
                return ["The connection has ended."]
            case Disconnected():
                return ["The device has disconnected. Waiting for it to come back."]
            case Gap(of, first, count):
                what = "raw samples" if of == "frames" else of
                return [f"Missed {count} of the {what}, from number {first}."]
            case Restarted():
                self._told.clear()
                return ["The device restarted."]
            case Stopped():
                return [NOT_RUNNING]
            case Mark(text, t):
                return [f"Marked{'' if t is None else f' at {t:.1f} s'}: {text}"]
            case Quiet(seconds) if seconds == _QUIET_S:
                return [
                    f"Nothing has come for {seconds} s. Check that the device is switched on and "
                    "flashed; `eegmote doctor` can tell. Still listening."
                ]
            case Damaged():
                self._garbled += 1
                if self._garbled == _GARBLED_LINES:
                    return ["What arrives can't be read. Check the port, the cable and --baud."]
            case Decision():
                self._garbled = 0
            case Notice("failure", text):
                return self._news([f"The device can't start: {text}"])
            case Notice("model", text):
                return self._news([text])
            case Notice(text=text):
                self._told.add(text)
                return [text]
            case Reply(to, members=members):
                return self._news(_facts(members, to == "identify"))
        return []

    def _news(self, texts: list[str]) -> list[str]:
        news = [text for text in dict.fromkeys(texts) if text not in self._told]
        self._told.update(news)
        return news


def _facts(reply: dict[str, Any], identifies: bool) -> list[str]:
    facts = []
    if identifies and (device := Identity.of(reply)):
        model = f"Model {device.model}" if device.model else "The model"
        facts.append(
            f"{model} is running. It reads {', '.join(device.channels)} at {device.rate_hz} Hz, "
            f"and its states are {', '.join(device.classes)}."
        )
    if isinstance(reply.get("caveat"), str):
        facts.append(reply["caveat"])
    if isinstance(reply.get("notices"), list):
        facts += map(str, reply["notices"])
    if reply.get("restart"):
        facts.append(f"The device restarted by itself: {reply['restart']}")
    return facts
