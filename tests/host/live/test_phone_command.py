"""`eegmote phone`, and the page's cipher and CSV against Python's."""

import io
import json
import os
import random
from pathlib import Path

import numpy as np
import pytest
import zxingcpp

from eegmote.live.phone import write_page
from eegmote.support import text
from eegmote.wearable.link import keys
from eegmote.wearable.link.views import printable
from eegmote_device.links.session import Session
from support.phone import static_host


def test_the_qr_code_in_the_terminal_can_be_read(cli):
    key = keys.create("Kopfband ü")
    shown = cli("phone", "--out", "site", "--url", "https://example.org/my study").out
    lines = [line for line in shown.splitlines() if line and set(line) <= set("█▀▄ ")]
    halves = [[char in lit for char in line] for line in lines for lit in ("█▀", "█▄")]
    picture = np.kron(np.array(halves, np.uint8) * 255, np.ones((4, 4), np.uint8))
    address, _, secret = zxingcpp.read_barcode(picture).text.partition("#")
    assert address == "https://example.org/my%20study/" and secret.endswith(f"key={key.secret}")
    assert key.secret not in shown and max(map(len, lines)) <= 80


def test_it_says_why_there_is_no_qr_code(cli):
    assert "no device's key yet" in cli("phone", "--out", "site").out
    first, second = keys.create(), keys.create()
    listed = cli("phone", "--out", "site").out
    assert first.id in listed and second.id in listed and "█" not in listed
    chosen = json.loads(cli("phone", "--out", "site", "--device", second.id, "--json").out)
    assert second.secret in chosen["qr_text"] and set(chosen["files"]) == set(os.listdir("site"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--out", "site", "--qr", "site/img/key.png"), "would be published"),
        (("--out", "site", "--qr", "key.txt"), "End its name in .png"),
        (("--out", "site", "--url", "http://example.org"), "must begin with https://"),
        (("--out", "site", "--url", "https://[oops"), "must begin with https://"),
        (("--out", "site", "--device", "nobody"), "nobody"),
        (("--out", "blog"), "not the phone page's"),
        (("--out", "blog/index.html"), "is a file"),
    ],
)
def test_what_would_leak_a_key_or_replace_a_file_is_refused(cli, options, words):
    keys.create()
    Path("blog").mkdir()
    Path("blog/index.html").write_text("mine")
    done = cli("phone", *options)
    assert done.status == 1 and words in done.err
    assert not Path("site").exists() and Path("blog/index.html").read_text() == "mine"


@pytest.fixture
def published(page):
    write_page(Path("site"))
    with static_host(Path("site").absolute()) as (address, _):
        page.goto(address)
        yield page


EXCHANGE = """async ([key, host, device, proof, texts, lines]) => {
    const { importKey, openSession } = await import("./session.js");
    const bytes = (list) => Uint8Array.from(list);
    const session = await openSession(await importKey(key), ...[host, device, proof].map(bytes));
    const [sealed, opened] = [[], []];
    for (const text of texts) sealed.push([...(await session.seal(bytes(text)))]);
    for (const line of lines) opened.push(await session.open(bytes(line)).then((t) => t && [...t]));
    return [sealed, opened];
}"""


def test_the_pages_cipher_agrees_with_openssl_and_opens_nothing_damaged(published):
    rng = random.Random(0)
    key, host, nonce = (rng.randbytes(16) for _ in range(3))
    device = Session(key, host, nonce, host=False)
    texts = [rng.randbytes(size) for size in (*range(1, 50), 255, 256, 4097)]
    lines, expected = [], []
    for each in texts:
        line = bytes(device.seal(each))
        damaged = bytearray(line)
        damaged[rng.randrange(len(line))] ^= 1 << rng.randrange(8)
        lines += [damaged, line[:-1], line, line]
        expected += [None, None, list(each), None]
    given = [key.hex(), *map(list, (host, nonce, device.proof, map(list, texts), map(list, lines)))]
    sealed, opened = published.evaluate(EXCHANGE, given)
    assert opened == expected
    assert [device.open(bytes(line)) for line in sealed] == texts
    assert not any(10 in line for line in sealed)


def test_the_page_writes_a_cell_as_monitor_does(published):
    rng = random.Random(0)
    words = ["".join(rng.choices("=+-@;,'\" 1.aé\n\t\x1b\u200d\u202e🙂", k=4)) for _ in range(500)]
    cells = published.evaluate("async (w) => w.map((await import('./diary.js')).cell)", words)
    text.write_rows(own := io.StringIO(), [map(printable, words)])
    assert ",".join(cells) + "\n" == own.getvalue()
