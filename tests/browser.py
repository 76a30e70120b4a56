"""Open a report in headless Chromium, with no network."""

import asyncio
import re
import subprocess
import time
from contextlib import closing, contextmanager

from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium(program, profile):
    """One Chromium for all tests of a session."""
    line = [program, "--headless", "--no-sandbox", "--remote-debugging-port=0", *QUIET]
    line += [f"--user-data-dir={profile}", "--disable-background-networking"]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port = profile / "DevToolsActivePort"
            while not (port.is_file() and "\n" in port.read_text()):
                assert process.poll() is None, "Chromium did not start"
                time.sleep(0.05)
            with closing(Browser(f"http://127.0.0.1:{port.read_text().split()[0]}")) as browser:
                yield browser
        finally:
            process.terminate()


class Browser:
    def __init__(self, address):
        self._playwright = sync_playwright().start()
        self._connected = self._playwright.chromium.connect_over_cdp(address)
        # Playwright leaves an event loop running in this thread, which Prefect must not find.
        self._loop = asyncio.get_running_loop()
        asyncio._set_running_loop(None)

    @contextmanager
    def _driving(self):
        asyncio._set_running_loop(self._loop)
        try:
            yield
        finally:
            asyncio._set_running_loop(None)

    def close(self):
        with self._driving():
            self._playwright.stop()

    @contextmanager
    def page(self, **options):
        """A page of its own, which shares no cookies with another."""
        size = {"width": 1280, "height": 900}
        with self._driving(), self._connected.new_context(viewport=size, **options) as context:
            yield context.new_page()

    @contextmanager
    def open(self, report):
        """The page, once its charts are drawn. Any console error or request fails the test."""
        with self.page(offline=True) as page:
            faults = []
            page.on("console", lambda said: said.type == "error" and faults.append(said.text))
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on(
                "request", lambda asked: asked.url.startswith("http") and faults.append(asked.url)
            )
            page.goto(report.as_uri())
            page.wait_for_selector("body[data-drawn=yes]", timeout=120_000)
            yield page
            assert not faults


def pages(page):
    """How many sheets it prints on, of A4 and of Letter."""
    return [len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=one))) for one in ("A4", "Letter")]


def drawn_charts(page):
    """How many charts the page has. Each must show at least one mark."""
    marks = page.eval_on_selector_all(
        "figure.chart", "all => all.map(one => one.querySelectorAll('.role-mark > *').length)"
    )
    assert all(marks), marks
    return len(marks)
