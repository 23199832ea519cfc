"""The phone page in Chromium, against the device's own code on MicroPython. The mocks are the radio
(Web Bluetooth and `bluetooth`, at the ends of Bumble's virtual link) and the battery."""

import contextlib
import csv
import json
import re
import time
from pathlib import Path

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect

import eegmote
from eegmote.live.saving import COLUMNS
from eegmote.wearable import fieldlog
from eegmote.wearable.link import keys
from support import devices, radio
from support.browser import tab
from support.models import small_dataset
from support.phone import SCREEN, SPELL_S, PhoneRadio, static_host, wearable

CHANNELS = ("Fp1", "O1")
STATES = ("calm", "stressed")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phone")
    eegmote.train(small_dataset(folder, CHANNELS), folder / "model", recipe="bands")
    return folder / "model"


@pytest.fixture
def air():
    pytest.importorskip("bumble")
    with contextlib.closing(radio.Air()) as air:
        yield air


@pytest.fixture
def phone(browser, air, cli):
    """The page, published under a folder of its host, and not yet opened."""
    with tab(browser, timezone_id="Asia/Kolkata", **SCREEN) as page, contextlib.ExitStack() as host:
        address, page.host_heard = host.enter_context(static_host(Path("host").absolute()))
        page.address, page.take_host_down = f"{address}diary/", host.close
        page.radio = PhoneRadio(page, air)
        yield page
        assert not page.radio.faults


def scanned(cli, key, *options):
    """Write the page, and read its QR code with a real decoder."""
    Path("key.json").write_text(json.dumps({"id": key.id, "name": key.name, "secret": key.secret}))
    done = cli("phone", "--out", "host/diary", "--key", "key.json", "--qr", "key.png", *options)
    assert done.status == 0, done.err
    return zxingcpp.read_barcode(Image.open("key.png")).text


def download(page):
    with page.expect_download() as started:
        page.click("#download")
    started.value.save_as("phone.csv")
    with open("phone.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_day_with_a_phone_from_the_qr_code_to_a_trained_model(phone, air, model, cli):
    key, began = keys.create("band"), time.time()
    phone.goto(scanned(cli, key, "--url", phone.address.rstrip("/")))
    expect(phone.locator("#kept")).to_contain_text(key.id)
    expect(phone.locator("#offline")).to_be_visible()
    assert phone.url == phone.address
    phone.take_host_down()
    phone.reload()
    assert not any(key.secret in request for request in phone.host_heard)
    assert not any(key.secret in path.read_text("utf-8") for path in Path("host/diary").iterdir())

    state, link, marked = (phone.locator(name) for name in ("#state", "#link", "#marked"))
    with wearable(air, model, key) as decisions:
        phone.click("#connect")
        expect(link).to_contain_text("band, encrypted")
        expect(link).to_contain_text("clockset")
        expect(phone.locator("#contact .good")).to_have_count(2)
        expect(phone.locator("#warning")).to_contain_text("simulated")
        expect(phone.locator("#battery")).to_have_text("Battery 3.90 V")

        phone.radio.walk_away()
        expect(state).to_have_text("Disconnected")
        phone.fill("#other input", '=tired, "very"')
        phone.click("#other button")
        expect(marked).to_contain_text("on this phone only")
        missed = len(decisions())
        devices.wait_for(lambda: len(decisions()) > missed + 2)
        phone.radio.come_back()
        expect(phone.locator("#notes")).to_contain_text("never reached this phone")
        expect(link).to_contain_text("clockset")

        last = bytes(phone.radio.overheard).split(b"\n")[-2]
        phone.radio.inject(b"\n" + last + b"\n")  # a replay
        expect(link).not_to_contain_text("Damaged messages0")

        phone.select_option("#keep", "15")
        spell = int(decisions()[-1]["t"] // SPELL_S)
        for turn in range(spell + 1, spell + 5):
            while decisions()[-1]["t"] < turn * SPELL_S + 1:
                phone.wait_for_timeout(30)
            phone.get_by_role("button", name=STATES[turn % 2]).click()
            expect(marked).to_contain_text(f"Marked “{STATES[turn % 2]}”. Keep still")
        until_s = decisions()[-1]["t"] + 20

        phone.select_option("#during", "stressed")
        phone.select_option("#length", "20")
        phone.click("text=Calibrate >> nth=-1")
        expect(link).to_contain_text("fitted to this wearer")
        expect(phone.locator("#calibrated")).to_contain_text(re.compile("Calibrated.*stressed"))
        assert phone.evaluate("document.documentElement.scrollWidth") == 360
        phone.click("#disconnect")
        devices.wait_for(lambda: decisions()[-1]["t"] > until_s)
        own = {each["seq"]: each for each in decisions()}
    assert b"calm" not in phone.radio.overheard and b"quality" not in phone.radio.overheard

    phone.reload()
    rows = download(phone)
    assert tuple(rows[0]) == COLUMNS and rows[0]["time"].endswith("+05:30")
    heard = [row for row in rows if row["seq"]]
    assert {row["state"] for row in heard} >= set(STATES)
    for row in heard:
        sent = own[int(row["seq"])]
        assert (row["state"] or None, float(row["confidence"])) == (
            sent["state"],
            sent["confidence"],
        )
    marks = [row["mark"] for row in rows if row["mark"]]
    assert marks[0] == '\'=tired, "very"' and sorted(marks[1:]) == sorted(STATES * 2)
    day = json.loads(cli("report", "phone.csv", "--json").out)
    assert day["decisions"] == len(heard)
    assert "=tired" in Path("phone-report.html").read_text("utf-8")

    (run,) = fieldlog.read("board/logs")
    assert heard[-1]["model"] == str(run.header["model"])
    assert abs(run.started.timestamp() - began) < 3600  # the replay outruns the clock
    pulled = json.loads(cli("pull", "board/logs", "--out", "pulled", "--json").out)
    assert pulled["dataset"]["added"] == 4
    trained = cli("train", "pulled/marks", "--out", "own", "--recipe", "bands", "--json")
    assert trained.status == 0, trained.err
    assert json.loads(trained.out)["classes"] == list(STATES)


def test_a_missing_or_wrong_key_is_refused_and_the_right_one_then_works(phone, air, model, cli):
    right, wrong = keys.create("band"), keys.create("band")
    text = scanned(cli, wrong)
    state = phone.locator("#state")
    with wearable(air, model, right):
        phone.goto(phone.address)
        phone.click("#connect")
        expect(state).to_have_text("Key needed")
        for pasted, answer in [("hello", "holds no key"), (text, "now has the key of band")]:
            phone.fill("#paste input", pasted)
            phone.click("#paste button")
            expect(phone.locator("#toast")).to_contain_text(answer)
        phone.click("#connect")
        expect(state).to_have_text("Wrong key")
        expect(phone.locator("#rows")).to_contain_text("Nothing")
        assert b"~" not in phone.radio.overheard and phone.radio.connections == 2

        phone.set_input_files("#file", right.path)
        expect(phone.locator("#kept li")).to_have_count(2)
        phone.click("#connect")
        expect(phone.locator("#confidence")).to_be_visible()


# Chromium on Linux has no BarcodeDetector, and this computer no camera.
CAMERA = """
navigator.mediaDevices.getUserMedia = async () => {
    const canvas = document.createElement("canvas");
    canvas.getContext("2d").fillRect(0, 0, 9, 9);
    return (window.camera = canvas.captureStream());
};
const seen = ["https://example.org/menu", %s];
window.BarcodeDetector = class { detect = async () => [{ rawValue: seen.shift() }] };
"""


def test_with_a_scanned_key_a_device_that_does_not_encrypt_needs_consent(phone, air, model, cli):
    key = keys.create("band")
    phone.add_init_script(CAMERA % json.dumps(scanned(cli, key)))
    phone.goto(phone.address)
    phone.click("#scan")
    expect(phone.locator("#kept")).to_contain_text(key.id)
    assert not phone.evaluate("camera.active")
    with wearable(air, model, key, open=True):
        phone.click("#connect")
        expect(phone.locator("#state")).to_have_text("Not encrypted")
        phone.click("#anyway")
        expect(phone.locator("#notes")).to_contain_text("without encryption")
        expect(phone.locator("#confidence")).to_be_visible()
