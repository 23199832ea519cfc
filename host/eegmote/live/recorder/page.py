"""A sitting on the web page, which can present pictures, sounds and clips."""

import queue
from dataclasses import asdict
from typing import Any, Self

import numpy as np

from eegmote.live.marks import mark_text
from eegmote.live.media import MEDIA_TYPES
from eegmote.live.recorder.protocol import Protocol
from eegmote.live.recorder.screen import Moment, Request, Scene, Screen
from eegmote.live.recorder.streams import SIMULATED, Stream
from eegmote.live.scope import Scope
from eegmote.live.server import Server
from eegmote.support.errors import EegmoteError
from eegmote.support.faults import FAULT_CURES


class PageScreen(Screen):
    def __init__(self, protocol: Protocol, stream: Stream, about: str, port: int | None) -> None:
        self._server = Server(self._obey, port, protocol.files)
        self._feed = self._server.feed
        self._scope = Scope(stream.names, stream.rate_hz)
        self._requests: queue.SimpleQueue[tuple[Any, Request]] = queue.SimpleQueue()
        self._scene: Scene | None = None
        self._serial = 0
        self._shown: dict[str, Any] = {}
        self._media = {
            path: {"url": url, "kind": MEDIA_TYPES[path.suffix.lower()].partition("/")[0]}
            for url, path in self._server.media.items()
        }
        sitting = {
            "name": protocol.name,
            "about": about,
            "simulated": stream.kind == SIMULATED,
            "media": list(self._media.values()),
        }
        self._feed.set(mode="record", sitting=sitting, cures=FAULT_CURES)

    @property
    def url(self) -> str:
        return self._server.url

    @property
    def can_answer(self) -> bool:
        return self._feed.watchers > 0

    @property
    def shows_media(self) -> bool:
        return self._feed.watchers > 0

    def __enter__(self) -> Self:
        self._server.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.__exit__()

    def show(self, scene: Scene) -> None:
        self._scene = scene
        self._serial += 1
        file = scene.cue.file if scene.cue else None
        shown = {
            **{name: getattr(scene, name) for name in ("phase", "text", "number", "total")},
            "serial": self._serial,
            "media": self._media[file] if file else None,
            "rating": asdict(scene.rating) if scene.rating else None,
        }
        self._set(scene=shown, progress=0, ready=False)

    def update(self, counts: np.ndarray, moment: Moment) -> None:
        self._set(
            contact=list(moment.faults.items()),
            ready=moment.may_start,
            progress=round(moment.progress, 2),
        )
        if self._scene and self._scene.phase == "contact":
            self._scope.add(counts)
            self._scope.publish(self._feed, analyse=False)

    def say(self, words: str, trouble: bool = False) -> None:
        self._set(said={"text": words, "trouble": trouble})

    def request(self) -> Request | None:
        """An answer to a scene that has passed, such as a double click's second, is dropped."""
        while not self._requests.empty():
            serial, request = self._requests.get()
            if request.do not in ("start", "rate") or serial == self._serial:
                return request
        return None

    def _set(self, **parts: Any) -> None:
        if news := {name: part for name, part in parts.items() if self._shown.get(name) != part}:
            self._shown |= news
            self._feed.set(**news)

    def _obey(self, command: dict[str, Any]) -> None:
        rating = self._scene.rating if self._scene else None
        match command:
            case {"do": "start" | "pause" | "stop" as do}:
                request = Request(do)
            case {"do": "mark"}:
                request = Request("mark", mark_text(command.get("text")))
            case {"do": "rate", "value": None}:
                request = Request("rate")
            case {"do": "rate", "value": value} if rating and type(value) is int:
                if not 1 <= value <= rating.scale:
                    raise EegmoteError(f"A rating is 1 to {rating.scale}.")
                request = Request("rate", value)
            case {"do": "blocked"}:
                request = Request("pause", "The browser wants a click before it plays sound.")
            case {"do": "unplayable", "url": str(url)} if url in self._server.media:
                request = Request(
                    "fail",
                    f"The browser can't present {self._server.media[url]}. Convert it to PNG, "
                    "WAV or WebM, or use another browser.",
                )
            case _:
                raise EegmoteError("That can't be done at present.")
        self._requests.put((command.get("scene"), request))
