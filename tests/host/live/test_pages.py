"""Both pages in headless Chromium, at a phone's width."""

import contextlib
import csv
import time
import wave
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from matplotlib import image
from playwright.sync_api import expect

from eegmote.live.audience import Audience
from eegmote.live.page import PageView
from eegmote.live.recorder import order
from eegmote.live.recorder.page import PageScreen
from eegmote.live.recorder.protocol import load
from eegmote.live.recorder.sitting import Sitting
from eegmote.live.recorder.store import Store
from eegmote.live.recorder.streams import open_stream
from eegmote.live.saving import CsvView
from eegmote.live.server import Server
from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import Connected, Decision, Disconnected, Quiet, Reply
from support.devices import wait_for

MARKUP = '<img src=x onerror="document.title=1">' + "W" * 40
IDENTITY = {"channels": ["Fp1", MARKUP], "classes": [MARKUP], "rate_hz": 250, "hop": 256}


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth") == 360


@contextlib.contextmanager
def monitoring(port=0):
    audience = Audience()
    server = Server(audience.obey, port)
    with CsvView(Path("marks.csv"), True) as marks, PageView(server.feed) as view, server:
        audience.views += [marks, view]
        audience.show(Connected("cable"))
        audience.show(Reply("identify", None, IDENTITY | {"caveat": f"Unproven. {MARKUP}"}))
        yield server, audience.show


def test_the_live_view_says_what_is_so_and_finds_the_next_monitor(page):
    state = page.locator("#state")
    with monitoring() as (server, show):
        page.goto(server.url)
        expect(state).to_have_text("Waiting")
        expect(page.locator("#warning")).to_have_text(f"Unproven. {MARKUP}")
        show(Decision(0, 2.0, MARKUP, MARKUP, 0.87, "ok"))
        expect(state).to_have_text(MARKUP)
        expect(page.locator("#confidence")).to_have_text("87% confidence")
        page.fill("#live .mark input", f"={MARKUP}")
        page.click("text=Mark event >> visible=true")
        expect(page.locator("#notes .marked")).to_contain_text(MARKUP)
        with open("marks.csv") as file:
            assert [(r["t"], r["mark"]) for r in csv.DictReader(file)] == [("2.0", f"'={MARKUP}")]
        assert fits(page) and page.locator("img").count() == 0

        show(Decision(1, 3.0, None, None, 0.0, "lead_off"))
        show(Reply("status", None, {"electrodes": {"Fp1": "lead_off", MARKUP: "ok"}}))
        expect(state).to_have_text("No signal")
        expect(page.locator("#contact .bad")).to_have_text("Fp1electrode off")
        expect(page.locator("#confidence")).to_be_hidden()
        show(Decision(2, 3.5, None, None, 0.0, "noise"))
        expect(page.locator("#why")).to_contain_text("not EEG")
        show(Decision(3, 3.8, "calm", "calm", 0.7, "ok", {"without": ["Fp1"]}))
        expect(page.locator("#why")).to_contain_text("Decided without Fp1.")
        show(Reply("status", None, {"battery_mv": 3349, "battery_low": True, "load_percent": 6}))
        expect(page.locator("#battery")).to_have_text("Battery low: 3.35 V")
        expect(page.locator("#link")).to_contain_text("Processor load6%")
        assert fits(page)
        for event, words in [
            (Quiet(4), "Disconnected"),
            (Decision(2, 4.0, None, MARKUP, 0.5, "ok"), "Unsure"),
            (Disconnected(), "Disconnected"),
            (Decision(0, 2.0, "calm", "calm", 0.9, "ok"), "calm"),
        ]:
            show(event)
            expect(state).to_have_text(words)
        expect(page.locator("#timeline rect")).to_have_count(6)
    expect(state).to_have_text("Disconnected")
    with monitoring(server.server_address[1]) as (_, show):
        show(Decision(9, 11.0, "back", "back", 0.9, "ok"))
        expect(state).to_have_text("back")


def test_a_device_that_answers_but_has_stopped_deciding_shows_no_state(monkeypatch):
    with monitoring() as (server, show):
        show(Decision(0, 2.0, "calm", "calm", 0.9, "ok"))
        monkeypatch.setattr("eegmote.live.page._LATE_HOPS", -1)
        show(Reply("status", None, {"load_percent": float("nan"), "electrodes": 5}))
        with contextlib.closing(server.feed.changes()) as changes:
            parts = next(changes)
    assert '"now":{"kind":"stalled"}' in parts and "NaN" not in parts


@pytest.fixture(autouse=True)
def held_time_is_no_outage(monkeypatch):
    monkeypatch.setattr("eegmote.live.recorder.sitting.OUTAGE_S", 600)


@contextlib.contextmanager
def recording(words):
    """A sitting in a thread, whose trials last until the test lets the wearer's time pass."""
    Path("p.toml").write_text(words)
    protocol, store = load("p.toml"), Store(Path("study"), None)
    plan = order.plan(protocol, 0)
    stream = open_stream("simulated,speed=0", None, None, "S01", 0)
    own, stream.held = stream.read, False
    follow = stream.follow

    def hold_at_cues(state):
        stream.held = state is not None
        follow(state)

    def read(most):
        time.sleep(0.01 * stream.held)
        return stream.backlog() if stream.held else own(most)

    stream.follow, stream.read = hold_at_cues, read
    store.prepare(stream, protocol.name, plan, True)
    with stream, PageScreen(protocol, stream, "S01", 0) as screen, ThreadPoolExecutor() as pool:
        sitting = Sitting(protocol, plan, stream, store, [screen], attended=True)
        try:
            yield screen.url, stream, plan, pool.submit(sitting.run)
        finally:
            sitting.stop()


def test_a_sitting_presents_words_pictures_and_sounds_and_takes_ratings(page):
    image.imsave("a.png", [[0, 1, 2]])
    with wave.open("b.wav", "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(800_000))
    words = f"""
        repeats = 1
        duration_s = 3
        rating = {{scale = 10}}
        states = {{picture = "a.png", sound = "b.wav", words = '{MARKUP}'}}
    """
    shown = {
        "picture": "document.querySelector('#media img')?.naturalWidth === 3",
        "sound": "document.querySelector('#media audio')?.paused === false",
        "words": "document.querySelector('#cue').textContent.startsWith('<img')",
    }
    with recording(words) as (url, stream, plan, outcome):
        page.goto(url)
        expect(page.locator("#warning")).to_contain_text("simulated")
        page.click("#start")
        for number, planned in enumerate(plan, 1):
            expect(page.locator("#phase")).to_have_text(f"Now · Trial {number} of 3")
            if number == 2:
                page.click("#pause")
                page.get_by_role("button", name="Continue").click()
                expect(page.locator("#phase")).to_have_text("Now · Trial 2 of 3")
            wait_for(lambda planned=planned: page.evaluate(shown[planned.label]))
            assert fits(page)
            stream.held = False
            expect(page.locator("#cue")).to_contain_text(f"state “{planned.label}”")
            assert fits(page) and page.locator("#media *").count() == 0
            page.get_by_role("button", name=("10", "Skip", "3")[number - 1], exact=True).click()
        outcome.result(90)
        expect(page.locator("#cue")).to_contain_text("Saved 3 of 3 trials")
    with open("study/trials.csv") as file:
        assert [row["self_rating"] for row in csv.DictReader(file)] == ["10", "", "3"]


def test_a_clip_that_the_browser_cannot_play_is_found_before_the_start(page):
    Path("a.mp4").write_bytes(b"not a clip")
    with recording('states.a = "a.mp4"') as (url, _, _, outcome):
        page.goto(url)
        expect(page.locator("#phase")).to_have_text("Finished")
        with pytest.raises(EegmoteError, match=r"can't present a\.mp4"):
            outcome.result(90)
