"""Open a report in headless Chromium, with no network."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]


class Browser:
    def __init__(self, program):
        self.program = program

    @contextmanager
    def open(self, report):
        """The page, once its charts are drawn. Any console error or request fails the test."""
        # Playwright runs an event loop in this thread, which Prefect must not find later.
        with sync_playwright() as playwright:
            chromium = playwright.chromium.launch(executable_path=self.program, args=QUIET)
            page = chromium.new_page(viewport={"width": 1280, "height": 900}, offline=True)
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
            chromium.close()


def drawn_charts(page):
    """How many charts the page has. Each must show at least one mark."""
    marks = page.eval_on_selector_all(
        "figure.chart", "all => all.map(one => one.querySelectorAll('.role-mark > *').length)"
    )
    assert all(marks), marks
    return len(marks)
