"""Remakes the README's pictures in docs/images, with Chromium. It takes about a minute.

    python benchmarks/pictures.py [DATASET]

The live view and the phone page show the simulated wearer. The report is that of training on Fp1
and Fp2 of DATASET, which by default is what `eegmote data eegmat` fetched.
"""

import argparse
import contextlib
import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from eegmote.live import phone  # noqa: E402
from eegmote.wearable.link import keys  # noqa: E402
from support import radio  # noqa: E402
from support.browser import Serving, chromium, tab  # noqa: E402
from support.phone import PhoneRadio, static_host, wearable  # noqa: E402

MODEL = ROOT / "models" / "simulated"
SETTLED = """document.querySelectorAll("#timeline rect").length > %d
    && document.querySelector("#state").textContent === "%s"
    && parseInt(document.querySelector("#confidence").textContent) > 80"""


def save(png: bytes, path: Path) -> None:
    """A palette makes the file a third of the size."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    print(f"Wrote {path} ({path.stat().st_size // 1000} kB).")


def down_to(page, selector: str) -> bytes:
    """The top of the page, as far as the end of a section."""
    box = page.locator(selector).first.bounding_box()
    size = {"width": page.viewport_size["width"], "height": box["y"] + box["height"] + 7}
    return page.screenshot(full_page=True, clip={"x": 0, "y": 0, **size})


def live_view(browser) -> bytes:
    options = ("--model", MODEL, "--source", "simulated,speed=5", "--web-port", 0)
    screen = {"viewport": {"width": 1100, "height": 900}}
    with Serving("monitor", *options) as monitor, tab(browser, **screen) as page:
        page.goto(monitor.url)
        page.wait_for_function(f"() => {SETTLED % (100, 'sad')}")
        return down_to(page, "section.whole.streamed")


def phone_page(browser) -> bytes:
    key = keys.create("headband")
    phone.write_page(Path("site"))
    screen = {"viewport": {"width": 390, "height": 900}, "is_mobile": True}
    with (
        contextlib.closing(radio.Air()) as air,
        wearable(air, MODEL, key, spell_s=20),
        static_host(Path("site").absolute()) as (address, _),
        tab(browser, **screen) as page,
    ):
        PhoneRadio(page, air)
        page.goto(phone.key_text(key, address))
        page.click("#connect")
        page.wait_for_function(f"() => {SETTLED % (50, 'happy')}")
        return down_to(page, "#electrodes")


def report(browser, dataset: str) -> bytes:
    options = ["--channels", "Fp1,Fp2", "--out", "model", "--report", "report.html"]
    train = [sys.executable, "-m", "eegmote", "train", dataset, *options]
    subprocess.run(train, check=True, stdout=subprocess.DEVNULL)
    with (
        static_host(Path.cwd()) as (address, _),
        tab(browser, viewport={"width": 1100, "height": 760}) as page,
    ):
        page.goto(f"{address}report.html")
        return down_to(page, "section:has-text('Balanced accuracy')")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("dataset", nargs="?", default="eegmat")
    parser.add_argument("--only", choices=["live-view", "phone", "report"])
    arguments = parser.parse_args()
    given = Path(arguments.dataset)
    dataset = str(given.resolve()) if given.exists() else arguments.dataset
    makers = {"live-view": live_view, "phone": phone_page, "report": lambda b: report(b, dataset)}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), chromium() as browser:
        os.environ["EEGMOTE_KEYS"] = str(Path(scratch, "keys"))
        for name, make in makers.items():
            if arguments.only in (None, name):
                save(make(browser), ROOT / "docs" / "images" / f"{name}.png")


if __name__ == "__main__":
    main()
