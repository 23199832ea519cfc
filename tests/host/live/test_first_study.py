"""From a bare headband to states on the page, on the simulated wearer and real MicroPython."""

import json
import shutil
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from eegmote import datasets, recordings
from eegmote.datasets import simulation
from eegmote.reports.day_logs import read_stretches
from support.board import StandInBoard
from support.browser import Serving

CHANNELS = ["Fp1", "O1"]
SPELL_S = 20


def test_record_train_flash_calibrate_and_watch(cli, page):
    def run(*arguments):
        done = cli(*arguments)
        assert done.status == 0, done.err
        return done.out

    signal = ("--source", "simulated,speed=0", "--channels", ",".join(CHANNELS))
    run("record", "arithmetic", "--out", "study", *signal, "--duration", 10, "--seed", 0)
    trained = json.loads(run("train", "study", "--out", "model", "--recipe=bands", "--json"))
    assert trained["above_chance"]

    # Another person, on a headband with more gain. The board plays this over and over.
    wearer = simulation.Wearer(9, CHANNELS)
    spells = ["rest"] * 4, ["rest", "arithmetic", simulation.LOOSE]
    for name, states in zip(("rest.bdf", "day.bdf"), spells, strict=True):
        uv = np.concatenate([wearer.generate(state, SPELL_S) for state in states])
        recordings.write_edf(name, 2 * (uv - uv.mean(axis=0)), CHANNELS, 250)

    with StandInBoard(Path("board").absolute()) as board:
        port = ("--port", board.port)
        run("flash", "model", *port, "--source", "replay:rest.bdf,speed=20,loop=true")
        assert "Calibrated on" in run("calibrate", *port, "--seconds", 30)
        run("record", "eyes", "--out", "own", *port, "--repeats", 1, "--duration", 4)
        assert datasets.load("own").shared_channels() == CHANNELS

        run("flash", "model", *port, "--source", "replay:day.bdf,speed=10,loop=true")
        with Serving("monitor", *port, "--web", "--web-port", 0, "--csv", "day.csv") as monitor:
            page.goto(monitor.url)
            expect(page.locator("#link")).to_contain_text("to this wearer")
            page.evaluate(WATCH)
            page.wait_for_selector("body[data-seen*='rest>arithmetic>No signal']", state="attached")
            expect(page.locator("#traces svg")).to_have_count(2)
            expect(page.locator("#bands")).to_contain_text("µV²")
            expect(page.locator("#portrait polyline")).to_have_count(1)
            shutil.copy("day.csv", "before.csv")
            page.click("#uncalibrate")
            expect(page.locator("#link")).not_to_contain_text("to this wearer")
            page.select_option("#length", "20")
            page.get_by_role("button", name="Calibrate", exact=True).click()
            expect(page.locator("#calibrated")).to_contain_text("Calibrated on")
            expect(page.locator("#link")).to_contain_text("to this wearer")
            monitor.terminate()
            assert monitor.finish() == 0, monitor.said
        expect(page.locator("#state")).to_have_text("Disconnected")

    (day,) = read_stretches(Path("before.csv"))
    settled = [d for d in day.decisions if d.t % SPELL_S > 8]
    truth = [("rest", "arithmetic", None)[int(d.t // SPELL_S) % 3] for d in settled]
    assert np.mean([d.state == state for d, state in zip(settled, truth, strict=True)]) > 0.9


# Keeps the headlines that the page has shown, in order, since each lasts only a moment.
WATCH = """
const seen = [];
new MutationObserver(() => {
    const shown = document.getElementById("state").textContent;
    if (shown !== "Unsure" && shown !== seen.at(-1)) seen.push(shown);
    document.body.dataset.seen = seen.join(">");
}).observe(document.getElementById("state"), { childList: true });
"""
