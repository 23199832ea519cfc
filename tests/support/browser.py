"""Headless Chromium, kept off the network, and commands that serve it a page."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import threading

import pytest

from support.devices import PATIENCE_S, Process, wait_for

QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


@contextlib.contextmanager
def chromium():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if found is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("needs Chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=QUIET)
        yield browser
        browser.close()


@contextlib.contextmanager
def tab(browser, **options):
    """A page that fails the test if a script throws, or if it asks for anything from elsewhere."""
    with browser.new_context(**options) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        faults = []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
        yield page
        assert not faults


class Serving(Process):
    """`eegmote ARGS` in a process. `url` is the page that it announces, and `said` its output."""

    def __init__(self, *arguments, **options):
        super().__init__(
            [sys.executable, "-m", "eegmote", *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )
        self.said = ""
        self._reader = threading.Thread(target=self._listen, daemon=True)
        self._reader.start()

    def _listen(self):
        with contextlib.suppress(ValueError):  # closed at the end of the `with` block
            for line in self.stdout:
                self.said += line

    @property
    def url(self):
        wait_for(lambda: "http://" in self.said or not self._reader.is_alive())
        assert "http://" in self.said, self.said
        return re.search(r"http://\S+", self.said)[0]

    def finish(self):
        self._reader.join(PATIENCE_S)
        return self.wait(PATIENCE_S)
