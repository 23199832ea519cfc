"""One session, from the contact check to the last trial. The stream's frames are its clock."""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegmote.live.recorder.contact import Contact
from eegmote.live.recorder.faults import Faults, in_words, trouble_in, usable_share
from eegmote.live.recorder.order import Planned
from eegmote.live.recorder.protocol import Protocol
from eegmote.live.recorder.screen import Moment, Phase, Request, Scene, Screen
from eegmote.live.recorder.store import Store, Take
from eegmote.live.recorder.streams import OUTAGE_S, Ended, Stream
from eegmote.support.errors import EegmoteError
from eegmote.support.faults import FAULT_CURES
from eegmote_device.samples import COUNT_MIN

PATIENCE_S = 60  # for good contact with nobody there, and for a rating

_KEPT_S = 30  # of signal before a cue
_MOST_ATTEMPTS = 5  # at one trial, with nobody there


class _Interrupted(Exception):
    """The trial in hand is given up, to be done again. The argument says why."""


class _Paused(_Interrupted):
    pass


class _Stopped(Exception):
    pass


class Sitting:
    """With `attended`, it waits to be told to begin. With `check`, it waits for good contact."""

    def __init__(
        self,
        protocol: Protocol,
        plan: Sequence[Planned],
        stream: Stream,
        store: Store,
        screens: Sequence[Screen],
        attended: bool = False,
        check: bool = True,
    ) -> None:
        self._protocol, self._plan = protocol, plan
        self._stream, self._store, self._screens = stream, store, screens
        self._attended, self._check = attended, check
        self._stopping = self._may_start = False
        self._frame = 0
        self._lead: deque[np.ndarray] = deque()
        self._lead_frames = self._lost_run = self._outages = 0
        self._silent_since: float | None = None
        self._notice: str | None = None
        self._contact = self._fresh_contact()
        self._windows: list[Faults] = []  # since the last cue
        noise = np.random.default_rng(0).integers(0, 999, (3 * stream.rate_hz, len(stream.names)))
        self._fresh_contact().add(noise.astype(np.int32))  # compiles before sampling starts

    def stop(self) -> None:
        """Safe in a signal handler: a trial that is being saved is saved first."""
        self._stopping = True

    def run(self) -> None:
        ending = "Something went wrong: see the terminal."
        try:
            self._stream.start()
            self._run_trials()
            ending = "Thank you."
        except _Stopped:
            ending = "The session was stopped."
        except Ended:
            raise EegmoteError(
                f"The signal ended after {len(self._store.rows)} of {len(self._plan)} trials. "
                "Check the source, and record again to add to the dataset."
            ) from None
        finally:
            self._show(
                "done", f"Saved {len(self._store.rows)} of {len(self._plan)} trials.\n{ending}"
            )
            self._store.list_rows()

    def _run_trials(self) -> None:
        self._get_ready(self._protocol.instructions, self._attended)
        for planned in self._plan:
            attempts = 0
            while True:
                try:
                    take, windows = self._trial(planned)
                    break
                except _Interrupted as why:
                    attempts += not isinstance(why, _Paused)
                    if attempts == _MOST_ATTEMPTS and not self._attended:
                        raise EegmoteError(
                            f"{why} That happened {attempts} times in one trial, so the session "
                            "ends here. Check the device, and record again to add to the dataset."
                        ) from None
                    self._stream.follow(None)
                    words = f"{why} This trial will be done again."
                    self._get_ready(words, self._attended or isinstance(why, _Paused))
            self._keep(take, windows)
            self._ask_rating(planned)

    def _get_ready(self, words: str, wait: bool) -> None:
        """Check the contact, and wait for the word to begin if there is to be one."""
        self._contact.forget()
        self._show("contact", words)
        began, first = time.monotonic(), self._frame
        told = not wait
        if not self._is_seen():
            self._say("Open the page: this protocol's cues are shown there.")
        while True:
            ready = self._contact.good if self._check else self._frame > first
            ready = ready and not self._is_out()
            if any(request.do == "start" for request in self._requests()):
                told = True
            self._may_start = ready and not told
            if ready and told and self._is_seen():
                break
            self._idle(hold=ready)
            waited_s = max(time.monotonic() - began, (self._frame - first) / self._stream.rate_hz)
            if ready:
                began, first = time.monotonic(), self._frame - 1
            elif waited_s > PATIENCE_S and not (wait and self._stream.live):
                raise EegmoteError(self._no_contact())
        if self._check:
            self._say("Contact is good on every electrode.")
        self._forget_lead()

    def _no_contact(self) -> str:
        bad = {name: f for name, f in self._contact.faults.items() if f not in (None, "ok")}
        if not bad and self._is_out():
            cure = self._stream.notice or "Check the device's power and its connection."
            return f"No signal came for {PATIENCE_S} s. {cure}"
        which = in_words(bad) or "it comes and goes"
        cure = FAULT_CURES[next(iter(bad.values()), None) or "movement"]
        return (
            f"No good contact in {PATIENCE_S} s ({which}). {cure} To record anyway, add "
            "--no-check, or choose the good electrodes with --channels."
        )

    def _trial(self, planned: Planned) -> tuple[Take, list[Faults]]:
        protocol, cue = self._protocol, planned.cue
        self._outages = self._stream.outages
        if protocol.rest_s:
            self._show("rest", protocol.rest_cue, protocol.rest_s)
            self._pass(protocol.rest_s)
        if protocol.prepare_s:
            self._show("prepare", cue.text, protocol.prepare_s)
            self._pass(protocol.prepare_s)
        self._take(self._stream.backlog())  # so the next frame is the first after the cue
        onset, lead = self._frame, np.concatenate([self._nothing(), *self._lead])
        self._stream.follow(planned.label)
        self._show("trial", cue.text, cue.duration_s)
        self._windows = []
        counts = self._pass(cue.duration_s)
        self._stream.follow(None)
        self._forget_lead()
        judged = self._fresh_contact()  # as the trainer will see it
        judged.add(counts)
        usable = judged.windows["ok"] / max(judged.windows.total(), 1)
        if any("noise" in each.values() for each in self._windows):  # which takes seconds to show
            usable = min(usable, usable_share(self._windows))
        return Take(planned, lead, counts, onset, usable), list(self._windows)

    def _keep(self, take: Take, windows: list[Faults]) -> None:
        self._store.save(take)
        words = f"Saved trial {len(self._store.rows)} of {len(self._plan)}"
        trouble = trouble_in(windows)
        self._say(f"{words}, {take.usable:.0%} usable. {trouble}".strip(), bool(trouble))

    def _ask_rating(self, planned: Planned) -> None:
        rating = self._protocol.rating
        if not rating or not any(screen.can_answer for screen in self._screens):
            return
        question = rating.question.replace("{label}", planned.label)
        self._present(
            Scene("rating", question, len(self._store.rows), len(self._plan), rating=rating)
        )
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline and any(s.can_answer for s in self._screens):
            for request in self._requests():
                if request.do == "rate":
                    if isinstance(request.value, int):
                        self._store.rate(request.value)
                    return
            self._idle(hold=True)

    def _idle(self, hold: bool) -> None:
        """Keep up with the stream while waiting. With `hold`, one that can wait is left unread."""
        if hold and not self._stream.live:
            time.sleep(0.01)
            self._take(self._nothing())
        else:
            self._read(self._stream.rate_hz // 4)
        if self._is_out():
            self._contact.forget()

    def _pass(self, seconds: float) -> np.ndarray:
        """The next `seconds` of signal, to the frame."""
        rate_hz = self._stream.rate_hz
        blocks, done, wanted = [self._nothing()], 0, round(seconds * rate_hz)
        while done < wanted:
            for request in self._requests():
                if request.do == "pause":
                    raise _Paused(request.value or "Paused.")
            if not self._is_seen():
                raise _Interrupted("The page was closed.")
            blocks.append(self._read(min(wanted - done, rate_hz // 4), done / wanted))
            done += len(blocks[-1])
            if self._is_out() or self._stream.outages != self._outages:
                raise _Interrupted("The signal was lost.")
        return np.concatenate(blocks)

    def _read(self, most: int, progress: float = 0.0) -> np.ndarray:
        block = self._stream.read(most)
        if len(block):
            self._silent_since = None
        elif self._silent_since is None:
            self._silent_since = time.monotonic()
        self._take(block, progress)
        return block

    def _take(self, block: np.ndarray, progress: float = 0.0) -> None:
        if len(block):
            self._frame += len(block)
            heard = np.flatnonzero((block >= COUNT_MIN).any(axis=1))
            self._lost_run = (
                len(block) - 1 - heard[-1] if len(heard) else self._lost_run + len(block)
            )
            judged = self._contact.windows.total()
            self._contact.add(block)
            if self._contact.windows.total() > judged:
                self._windows.append(self._contact.faults)
            self._lead.append(block)
            self._lead_frames += len(block)
            while self._lead_frames - len(self._lead[0]) >= _KEPT_S * self._stream.rate_hz:
                self._lead_frames -= len(self._lead.popleft())
        if self._stream.notice != self._notice:
            self._notice = self._stream.notice
            if self._notice:
                self._say(self._notice, True)
        for screen in self._screens:
            screen.update(block, Moment(self._contact.faults, progress, self._may_start))

    def _is_seen(self) -> bool:
        return not self._protocol.files or any(screen.shows_media for screen in self._screens)

    def _is_out(self) -> bool:
        silent_s = 0 if self._silent_since is None else time.monotonic() - self._silent_since
        return silent_s >= OUTAGE_S or self._lost_run >= OUTAGE_S * self._stream.rate_hz

    def _requests(self) -> list[Request]:
        """Those that only the caller can deal with."""
        requests = [request for screen in self._screens if (request := screen.request())]
        for request in requests:
            if request.do == "mark":
                self._store.mark(self._frame, str(request.value))
                self._say(f"Marked: {request.value}")
            elif request.do == "fail":
                raise EegmoteError(str(request.value))
        if self._stopping or any(request.do == "stop" for request in requests):
            raise _Stopped
        return requests

    def _show(self, phase: Phase, words: str, seconds: float = 0.0) -> None:
        done = len(self._store.rows)
        scene = Scene(phase, words, done, len(self._plan), seconds)
        if phase != "done":
            scene = replace(scene, number=done + 1, cue=self._plan[done].cue)
        self._present(scene)

    def _present(self, scene: Scene) -> None:
        for screen in self._screens:
            screen.show(scene)

    def _say(self, words: str, trouble: bool = False) -> None:
        for screen in self._screens:
            screen.say(words, trouble)

    def _fresh_contact(self) -> Contact:
        return Contact(self._stream.names, self._stream.rate_hz)

    def _nothing(self) -> np.ndarray:
        return np.empty((0, len(self._stream.names)), np.int32)

    def _forget_lead(self) -> None:
        self._lead.clear()
        self._lead_frames = 0
